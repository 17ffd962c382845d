//! Methods built on running minima and maxima.

mod amormol;
mod imor;
mod jbcd;
mod mor;
mod mormol;
mod mpls;
mod mpspline;
mod rolling_ball;

pub const METHODS: &[super::Method] = &[
    ("amormol", amormol::run),
    ("imor", imor::run),
    ("jbcd", jbcd::run),
    ("mor", mor::run),
    ("mormol", mormol::run),
    ("mpls", mpls::run),
    ("mpspline", mpspline::run),
    ("mwmv", rolling_ball::run_mwmv),
    ("rolling_ball", rolling_ball::run),
    ("tophat", mor::run_tophat),
];
