//! Methods that first decide which channels are baseline.

mod cwt_br;
mod dietrich;
mod fabc;
mod fastchrom;
mod golotvin;
mod rubberband;
mod std_distribution;

pub const METHODS: &[super::Method] = &[
    ("cwt_br", cwt_br::run),
    ("dietrich", dietrich::run),
    ("fabc", fabc::run),
    ("fastchrom", fastchrom::run),
    ("golotvin", golotvin::run),
    ("rubberband", rubberband::run),
    ("std_distribution", std_distribution::run),
];
