//! The numerics of specfloor. Nothing here knows of Python.

pub mod baseline;
pub mod batch;
mod classify;
mod error;
mod gaps;
pub mod linalg;
pub mod memory;
pub mod peaks;
mod penalized;
mod polynomial;
pub mod predict;
pub mod settings;
pub mod simd;
pub mod spbc;
mod spline;
pub mod steps;
mod summary;
pub mod text;
mod window;

pub use error::{Error, Result};
