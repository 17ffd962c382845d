//! Methods built on running minima and maxima.

mod rolling_ball;

pub const METHODS: &[super::Method] = &[("rolling_ball", rolling_ball::run)];
