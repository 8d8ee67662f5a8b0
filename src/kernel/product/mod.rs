//! Inner products: of matrices of numbers, and of Booleans.

pub(crate) mod logic;
pub(crate) mod matrix;
