//! Methods that first decide which channels are baseline.

mod rubberband;

pub const METHODS: &[super::Method] = &[("rubberband", rubberband::run)];
