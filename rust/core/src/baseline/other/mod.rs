//! Methods of no other family.

mod beads;
mod spdbc;

pub const METHODS: &[super::Method] = &[("beads", beads::run), ("spdbc", spdbc::run)];
