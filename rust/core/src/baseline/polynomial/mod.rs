//! Polynomial methods.

mod goldindec;
mod imodpoly;
mod loess;
mod modpoly;
mod penalized_poly;
mod poly;
mod quant_reg;

pub const METHODS: &[super::Method] = &[
    ("goldindec", goldindec::run),
    ("imodpoly", imodpoly::run),
    ("loess", loess::run),
    ("modpoly", modpoly::run),
    ("penalized_poly", penalized_poly::run),
    ("poly", poly::run),
    ("quant_reg", quant_reg::run),
];
