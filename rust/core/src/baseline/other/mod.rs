//! Methods of no other family.

mod spdbc;

pub const METHODS: &[super::Method] = &[("spdbc", spdbc::run)];
