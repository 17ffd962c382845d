//! Methods that reweigh a Whittaker smoother. The spline methods share their rules.

pub mod airpls;
pub mod arpls;
pub mod asls;
pub mod aspls;
pub mod brpls;
pub mod derpsalsa;
pub mod drpls;
mod eilers;
pub mod iarpls;
pub mod iasls;
pub mod lsrpls;
pub mod psalsa;

use crate::penalized::Curve::Whittaker;

pub const METHODS: &[super::Method] = &[
    ("airpls", |s, b| airpls::fit(Whittaker, s, b)),
    ("arpls", |s, b| arpls::fit(Whittaker, s, b)),
    ("asls", |s, b| asls::fit(Whittaker, s, b)),
    ("aspls", |s, b| aspls::fit(Whittaker, s, b)),
    ("brpls", |s, b| brpls::fit(Whittaker, s, b)),
    ("derpsalsa", |s, b| derpsalsa::fit(Whittaker, s, b)),
    ("drpls", |s, b| drpls::fit(Whittaker, s, b)),
    ("eilers", |s, b| eilers::fit(Whittaker, s, b)),
    ("iarpls", |s, b| iarpls::fit(Whittaker, s, b)),
    ("iasls", |s, b| iasls::fit(Whittaker, s, b)),
    ("lsrpls", |s, b| lsrpls::fit(Whittaker, s, b)),
    ("psalsa", |s, b| psalsa::fit(Whittaker, s, b)),
];
