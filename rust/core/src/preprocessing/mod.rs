//! The loops over channels of the preprocessing steps.
