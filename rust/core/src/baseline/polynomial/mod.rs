//! Polynomial methods.

mod imodpoly;
mod modpoly;

pub const METHODS: &[super::Method] = &[("imodpoly", imodpoly::run), ("modpoly", modpoly::run)];
