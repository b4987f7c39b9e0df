//! A thin safe wrapper over the PETSc and SLEPc calls that Corbel makes: owned handles, errors as `Result`.
//!
//! Everything works on all ranks together, so every function that touches PETSc is collective.

#![allow(unsafe_code, reason = "this crate is the boundary with PETSc's C interface")]

mod eigen;
mod error;
mod library;
mod loader;
mod matrix;
mod solver;
mod vector;

pub use eigen::{BorrowedMap, Lanczos, Wanted};
pub use error::{Error, Result};
pub use library::Library;
pub use loader::load;
pub use matrix::{Matrix, RowCounts, Storage};
pub use solver::{Outcome, Preconditioner, Solver};

/// A linear map on this rank's entries of a vector: the input, then room for the output.
pub type LinearMap = Box<dyn FnMut(&[f64], &mut [f64])>;

#[allow(non_camel_case_types, non_snake_case, non_upper_case_globals, unused, clippy::all)]
#[allow(clippy::undocumented_unsafe_blocks, unsafe_op_in_unsafe_fn)]
mod ffi {
    use mpi::ffi::MPI_Comm;
    include!(concat!(env!("OUT_DIR"), "/bindings.rs"));

    // SAFETY: its pointers are the addresses of functions and of one table that nothing changes.
    unsafe impl Send for Functions {}
    unsafe impl Sync for Functions {}
}

/// Converts a size or an index to the width that this PETSc was built with.
fn int(value: impl TryInto<ffi::PetscInt>) -> Result<ffi::PetscInt> {
    value.try_into().map_err(|_| Error::IndexOverflow.noted())
}
