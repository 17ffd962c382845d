//! Methods that smooth or clip the peaks away.

mod local_median;
mod rbe;
mod snip;
mod wavelet;

pub const METHODS: &[super::Method] = &[
    ("local_median", local_median::run),
    ("rbe", rbe::run),
    ("snip", snip::run),
    ("wavelet", wavelet::run),
];
