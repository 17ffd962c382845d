//! Methods that fit a penalized spline.

mod corner_cutting;
mod irsqr;
mod mixture_model;
mod pspline_mpls;

use super::whittaker::{
    airpls, arpls, asls, aspls, brpls, derpsalsa, drpls, iarpls, iasls, lsrpls, psalsa,
};
use crate::penalized::Curve::Spline;

pub const METHODS: &[super::Method] = &[
    ("corner_cutting", corner_cutting::run),
    ("irsqr", irsqr::run),
    ("mixture_model", mixture_model::run),
    ("pspline_airpls", |s, b| airpls::fit(Spline, s, b)),
    ("pspline_arpls", |s, b| arpls::fit(Spline, s, b)),
    ("pspline_asls", |s, b| asls::fit(Spline, s, b)),
    ("pspline_aspls", |s, b| aspls::fit(Spline, s, b)),
    ("pspline_brpls", |s, b| brpls::fit(Spline, s, b)),
    ("pspline_derpsalsa", |s, b| derpsalsa::fit(Spline, s, b)),
    ("pspline_drpls", |s, b| drpls::fit(Spline, s, b)),
    ("pspline_iarpls", |s, b| iarpls::fit(Spline, s, b)),
    ("pspline_iasls", |s, b| iasls::fit(Spline, s, b)),
    ("pspline_lsrpls", |s, b| lsrpls::fit(Spline, s, b)),
    ("pspline_mpls", pspline_mpls::run),
    ("pspline_psalsa", |s, b| psalsa::fit(Spline, s, b)),
];
