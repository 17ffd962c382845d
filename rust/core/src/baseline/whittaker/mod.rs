//! Methods that reweigh a Whittaker smoother.

mod airpls;
mod arpls;
mod asls;
mod eilers;
mod iarpls;
mod psalsa;

pub const METHODS: &[super::Method] = &[
    ("airpls", airpls::run),
    ("arpls", arpls::run),
    ("asls", asls::run),
    ("eilers", eilers::run),
    ("iarpls", iarpls::run),
    ("psalsa", psalsa::run),
];
