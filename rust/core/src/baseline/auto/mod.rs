//! The method that chooses its own parameters.

pub const METHODS: &[super::Method] = &[];
