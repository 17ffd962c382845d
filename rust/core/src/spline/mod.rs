//! Penalized B-splines.
