//! SLEPc's Lanczos method with thick restarts, for an operator that is known only by its action.

use std::ffi::c_void;
use std::ptr;

use crate::error::{call, may_clean_up};
use crate::loader::functions;
use crate::vector::{DEFAULT, Vector};
use crate::{Library, LinearMap, Matrix, Result, ffi, int};

/// A linear map on this rank's entries that may borrow.
pub type BorrowedMap<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Largest,
    Smallest,
    LargestInSize,
}

pub struct Lanczos<'a> {
    /// It must be self-adjoint in the inner product, whose matrix must be definite.
    pub operator: BorrowedMap<'a>,
    pub inner_product: BorrowedMap<'a>,
    /// The operator must not take this to zero, or into the span of the vectors that are `known`.
    pub start: &'a [f64],
    pub known: &'a [&'a [f64]],
    pub count: usize,
    pub wanted: Wanted,
    /// A pair has converged when its residual is this share of its eigenvalue, or of `floor` times the largest.
    pub tolerance: f64,
    pub floor: f64,
    pub most_restarts: usize,
}

struct Handle(ffi::EPS);

impl Drop for Handle {
    fn drop(&mut self) {
        if may_clean_up() {
            // SAFETY: the handle is live or null, and is not used again.
            unsafe { functions().EPSDestroy(&mut self.0) };
        }
    }
}

/// # Safety
/// The map must be dropped before what it borrows.
unsafe fn unbound(map: BorrowedMap<'_>) -> LinearMap {
    type Bound<'a> = Box<dyn FnMut(&[f64], &mut [f64]) + 'a>;
    // SAFETY: only the lifetime changes, and the caller vouches for that.
    unsafe { std::mem::transmute::<Bound<'_>, LinearMap>(Box::new(map)) }
}

unsafe extern "C" fn estimate(
    _: ffi::EPS,
    value: f64,
    _: f64,
    residual: f64,
    error: *mut f64,
    context: *mut c_void,
) -> ffi::PetscErrorCode {
    // SAFETY: the context is the pair of numbers that `solve` keeps, and SLEPc lends room for the error.
    unsafe {
        let [floor, largest] = &mut *context.cast::<[f64; 2]>();
        *largest = largest.max(value.abs());
        *error = residual / value.abs().max(*floor * *largest).max(f64::MIN_POSITIVE);
    }
    0
}

impl Lanczos<'_> {
    /// The pairs that converged, the most wanted first, with vectors of unit length. There may be fewer or more than were
    /// asked for. SLEPc reads its options, such as `-eps_ncv`.
    pub fn solve(self, library: &Library) -> Result<Vec<(f64, Vec<f64>)>> {
        let len = self.start.len();
        // SAFETY: both maps are dropped in this function, after the solver, which is declared later.
        let (operator, inner_product) =
            unsafe { (unbound(self.operator), unbound(self.inner_product)) };
        let product = Matrix::shell(library, 1, len, inner_product)?;
        let operator = Matrix::shell(library, 1, len, operator)?;
        let start = Vector::reading(library, 1, self.start)?;
        let known = self
            .known
            .iter()
            .map(|known| Vector::reading(library, 1, known))
            .collect::<Result<Vec<_>>>()?;
        let mut handles: Vec<_> =
            known.iter().chain([&start]).map(|vector| vector.handle).collect();
        let (mut scales, mut transform, mut converged) = ([self.floor, 0.0], ptr::null_mut(), 0);
        let (mut inverse, mut identity) = (ptr::null_mut(), ptr::null_mut());
        let wanted = match self.wanted {
            Wanted::Largest => ffi::EPS_LARGEST_REAL,
            Wanted::Smallest => ffi::EPS_SMALLEST_REAL,
            Wanted::LargestInSize => ffi::EPS_LARGEST_MAGNITUDE,
        };
        let mut solver = Handle(ptr::null_mut());
        // SAFETY: each handle is live before it is used, and all that the solver refers to outlives it. It only reads the
        // vectors that it is given.
        unsafe {
            call!(EPSCreate(library.communicator(), &mut solver.0))?;
            call!(EPSSetOperators(solver.0, operator.handle, product.handle))?;
            call!(EPSSetProblemType(solver.0, ffi::EPS_GHEP))?;
            call!(EPSSetType(solver.0, c"krylovschur".as_ptr()))?;
            call!(EPSSetPurify(solver.0, ffi::PETSC_FALSE))?;
            call!(EPSGetST(solver.0, &mut transform))?;
            // SLEPc would follow the operator with the inverse of the inner product's matrix. The identity takes its place.
            call!(STSetType(transform, c"shift".as_ptr()))?;
            call!(STGetKSP(transform, &mut inverse))?;
            call!(KSPSetType(inverse, c"preonly".as_ptr()))?;
            call!(KSPGetPC(inverse, &mut identity))?;
            call!(PCSetType(identity, c"none".as_ptr()))?;
            call!(EPSSetWhichEigenpairs(solver.0, wanted))?;
            call!(EPSSetDimensions(
                solver.0,
                int(self.count)?,
                int(2 * self.count + 20)?,
                DEFAULT
            ))?;
            call!(EPSSetTolerances(solver.0, self.tolerance, int(self.most_restarts)?))?;
            call!(EPSSetConvergenceTestFunction(
                solver.0,
                Some(estimate),
                (&raw mut scales).cast(),
                None
            ))?;
            call!(EPSSetDeflationSpace(solver.0, int(known.len())?, handles.as_mut_ptr()))?;
            call!(EPSSetInitialSpace(solver.0, 1, handles[known.len()..].as_mut_ptr()))?;
            call!(EPSSetFromOptions(solver.0))?;
            call!(EPSSolve(solver.0))?;
            call!(EPSGetConverged(solver.0, &mut converged))?;
        }
        let pair = |index| {
            let (mut value, mut vector) = (0.0, vec![0.0; len]);
            let view = Vector::writing(library, 1, &mut vector)?;
            // SAFETY: the index is that of a converged pair, whose imaginary parts may be left out.
            unsafe {
                call!(EPSGetEigenpair(
                    solver.0,
                    index,
                    &mut value,
                    ptr::null_mut(),
                    view.handle,
                    ptr::null_mut()
                ))?
            };
            drop(view);
            Ok((value, vector))
        };
        (0..converged).map(pair).collect()
    }
}
