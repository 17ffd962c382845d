//! Methods that smooth or clip the peaks away.

mod ipsa;
mod local_median;
mod noise_median;
mod peak_filling;
mod rbe;
mod ria;
mod snip;
mod swima;
mod wavelet;

pub const METHODS: &[super::Method] = &[
    ("ipsa", ipsa::run),
    ("local_median", local_median::run),
    ("noise_median", noise_median::run),
    ("peak_filling", peak_filling::run),
    ("rbe", rbe::run),
    ("ria", ria::run),
    ("snip", snip::run),
    ("swima", swima::run),
    ("wavelet", wavelet::run),
];
