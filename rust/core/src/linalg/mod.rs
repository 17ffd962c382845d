//! Solvers for one system at a time.

mod banded;
mod condition;
mod tridiagonal;
mod whittaker;

pub use banded::{BandedCholesky, solve_banded};
pub(crate) use condition::probe;
pub use tridiagonal::Tridiagonal;
pub use whittaker::Whittaker;
