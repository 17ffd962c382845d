//! The loops over channels of the preprocessing steps. Each step is a [`Step`].

mod absorbance;
mod despike;
mod filter;
mod local;
mod plan;
mod resample;
mod rows;
mod savgol;
mod snv;
mod spline;

pub use absorbance::Absorbance;
pub use despike::{Companions, Despike};
pub use filter::{Banded, Filter};
pub use plan::Plan;
pub use resample::{Interpolation, Resample};
pub use rows::{Arrays, Step, run};
pub use savgol::SavGol;
pub use snv::Snv;
