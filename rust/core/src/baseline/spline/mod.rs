//! Methods that fit a penalized spline.

pub const METHODS: &[super::Method] = &[];
