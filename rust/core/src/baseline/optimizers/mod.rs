//! Methods that run another method.

pub const METHODS: &[super::Method] = &[];
