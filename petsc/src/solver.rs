//! PETSc's linear solvers: a Krylov method round a preconditioner, which may be an exact factor.

use std::ffi::{CStr, CString, c_void};
use std::ptr;

use crate::error::{call, may_clean_up, text};
use crate::loader::functions;
use crate::vector::{Callback, Vector};
use crate::{LinearMap, Matrix, Result, ffi, int};

/// Leaves a tolerance as it is.
const UNCHANGED: f64 = -2.0;

pub enum Preconditioner {
    /// An LDLᵀ or LU factor by MUMPS. A pivot below `null_pivot` times the scaled matrix's norm marks a
    /// motion without stiffness, which is then held at zero.
    Mumps {
        null_pivot: f64,
        /// Whether the counts must be exact on several ranks too, which takes a little longer there.
        counts_pivots: bool,
    },
    /// PETSc's smoothed aggregation multigrid.
    Gamg,
    Shell(LinearMap),
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub iterations: usize,
    /// PETSc's name for the reason, if it did not converge.
    pub failure: Option<String>,
}

pub struct Solver {
    handle: ffi::KSP,
    preconditioner: ffi::PC,
    /// The MUMPS factor, which the preconditioner owns.
    factor: Option<ffi::Mat>,
    prefix: CString,
    _callback: Option<Callback>,
    matrix: Matrix,
}

impl Solver {
    /// A solver that applies its preconditioner once. It reads the options that start with `prefix`.
    pub fn new(matrix: Matrix, preconditioner: Preconditioner, prefix: &CStr) -> Result<Self> {
        let mut solver = Self {
            handle: ptr::null_mut(),
            preconditioner: ptr::null_mut(),
            factor: None,
            prefix: prefix.to_owned(),
            _callback: None,
            matrix,
        };
        // SAFETY: each handle is live before it is used, and the solver owns the matrix.
        unsafe {
            call!(KSPCreate(solver.matrix.library.communicator(), &mut solver.handle))?;
            call!(KSPSetOptionsPrefix(solver.handle, prefix.as_ptr()))?;
            call!(KSPSetOperators(solver.handle, solver.matrix.handle, solver.matrix.handle))?;
            call!(KSPSetType(solver.handle, c"preonly".as_ptr()))?;
            call!(KSPGetPC(solver.handle, &mut solver.preconditioner))?;
        }
        solver.install(preconditioner)?;
        Ok(solver)
    }

    fn install(&mut self, preconditioner: Preconditioner) -> Result<()> {
        unsafe extern "C" fn apply(pc: ffi::PC, x: ffi::Vec, y: ffi::Vec) -> ffi::PetscErrorCode {
            let mut context: *mut c_void = ptr::null_mut();
            // SAFETY: the context is the callback that the solver owns.
            unsafe {
                match functions().PCShellGetContext(pc, (&raw mut context).cast()) {
                    0 => Callback::apply(context, x, y),
                    code => code,
                }
            }
        }
        let pc = self.preconditioner;
        // SAFETY: the handles are live, and the callback outlives the preconditioner.
        unsafe {
            match preconditioner {
                Preconditioner::Gamg => call!(PCSetType(pc, c"gamg".as_ptr())),
                Preconditioner::Shell(map) => {
                    let callback = self._callback.insert(Callback::new(map));
                    call!(PCSetType(pc, c"shell".as_ptr()))?;
                    call!(PCShellSetContext(pc, callback.context()))?;
                    call!(PCShellSetApply(pc, Some(apply)))
                }
                Preconditioner::Mumps { null_pivot, counts_pivots } => {
                    let mut factor = ptr::null_mut();
                    let kind = if self.matrix.is_symmetric { c"cholesky" } else { c"lu" };
                    call!(PCSetType(pc, kind.as_ptr()))?;
                    call!(PCFactorSetMatSolverType(pc, c"mumps".as_ptr()))?;
                    call!(PCFactorSetUpMatSolverType(pc))?;
                    call!(PCFactorGetMatrix(pc, &mut factor))?;
                    self.factor = Some(factor);
                    // Per cent of spare workspace; then detect null pivots, at this threshold.
                    call!(MatMumpsSetIcntl(factor, 14, 100))?;
                    call!(MatMumpsSetIcntl(factor, 24, 1))?;
                    // ScaLAPACK would factor the last front without counting its null and negative pivots.
                    call!(MatMumpsSetIcntl(factor, 13, counts_pivots.into()))?;
                    call!(MatMumpsSetCntl(factor, 3, null_pivot))
                }
            }
        }
    }

    /// Iterates with conjugate gradients. The residual is measured in the energy norm that the
    /// preconditioner estimates if `energy_norm`, and otherwise in PETSc's default norm.
    pub fn use_conjugate_gradients(
        &mut self,
        max_iterations: usize,
        energy_norm: bool,
    ) -> Result<()> {
        // SAFETY: the handle is live.
        unsafe {
            call!(KSPSetType(self.handle, c"cg".as_ptr()))?;
            if energy_norm {
                call!(KSPSetNormType(self.handle, ffi::KSP_NORM_NATURAL))?;
            }
            call!(KSPSetTolerances(
                self.handle,
                UNCHANGED,
                UNCHANGED,
                UNCHANGED,
                int(max_iterations)?
            ))
        }
    }

    /// Iterates with flexible GMRES, which needs neither symmetry nor definiteness.
    pub fn use_gmres(&mut self, max_iterations: usize) -> Result<()> {
        // SAFETY: the handle is live.
        unsafe {
            call!(KSPSetType(self.handle, c"fgmres".as_ptr()))?;
            call!(KSPGMRESSetRestart(self.handle, 60))?;
            call!(KSPSetTolerances(
                self.handle,
                UNCHANGED,
                UNCHANGED,
                UNCHANGED,
                int(max_iterations)?
            ))
        }
    }

    /// After new values, [`Solver::set_up`] factors it again with the same symbolic factors.
    pub fn matrix(&mut self) -> &mut Matrix {
        &mut self.matrix
    }

    /// Sets the factor by which the residual must fall.
    pub fn set_tolerance(&mut self, tolerance: f64) -> Result<()> {
        // SAFETY: the handle is live.
        unsafe {
            call!(KSPSetTolerances(
                self.handle,
                tolerance,
                UNCHANGED,
                UNCHANGED,
                UNCHANGED as ffi::PetscInt
            ))
        }
    }

    /// Applies the user's options over all that was set before.
    pub fn read_options(&mut self) -> Result<()> {
        // SAFETY: the handle is live.
        unsafe { call!(KSPSetFromOptions(self.handle))? };
        if self.matrix.library.has_option(&self.prefix, c"-pc_type")? {
            self.factor = None;
        }
        Ok(())
    }

    /// Factors the matrix or builds the preconditioner.
    pub fn set_up(&mut self) -> Result<()> {
        // SAFETY: the handle is live.
        unsafe { call!(KSPSetUp(self.handle)) }
    }

    /// Solves A x = b, on this rank's entries.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) -> Result<Outcome> {
        let Matrix { library, block_size, .. } = &self.matrix;
        x.fill(0.0);
        let b = Vector::reading(library, *block_size, b)?;
        let x = Vector::writing(library, *block_size, x)?;
        let (mut reason, mut iterations) = (0, 0);
        // SAFETY: PETSc checks the sizes. It keeps references to both vectors afterwards, but reads
        // them again only if a solve is given none. Its table of reasons takes negative indices.
        unsafe {
            call!(KSPSolve(self.handle, b.handle, x.handle))?;
            call!(KSPGetConvergedReason(self.handle, &mut reason))?;
            call!(KSPGetIterationNumber(self.handle, &mut iterations))?;
            let failure = (reason < 0)
                .then(|| text(*(*functions().KSPConvergedReasons()).offset(reason as isize)));
            Ok(Outcome { iterations: iterations as usize, failure })
        }
    }

    /// PETSc's names for the Krylov method and the preconditioner.
    pub fn names(&self) -> Result<(String, String)> {
        let (mut method, mut preconditioner) = (ptr::null(), ptr::null());
        // SAFETY: PETSc points both at strings of its own.
        unsafe {
            call!(KSPGetType(self.handle, &mut method))?;
            call!(PCGetType(self.preconditioner, &mut preconditioner))?;
            Ok((text(method), text(preconditioner)))
        }
    }

    /// Entry `index` of MUMPS's global information array INFOG, or 0 for another solver.
    fn mumps_information(&self, index: ffi::PetscInt) -> Result<i64> {
        let mut value = 0;
        if let Some(factor) = self.factor {
            // SAFETY: the preconditioner still owns the factor, since its type has not changed.
            unsafe { call!(MatMumpsGetInfog(factor, index, &mut value))? };
        }
        Ok(value as _)
    }

    /// How many motions without stiffness MUMPS found.
    pub fn null_pivots(&self) -> Result<usize> {
        Ok(self.mumps_information(28)? as usize)
    }

    /// How many negative eigenvalues MUMPS found in a symmetric matrix.
    pub fn negative_pivots(&self) -> Result<usize> {
        Ok(if self.matrix.is_symmetric { self.mumps_information(12)? as usize } else { 0 })
    }

    /// MUMPS's error code, if it failed.
    pub fn mumps_error(&self) -> Result<Option<i64>> {
        Ok(Some(self.mumps_information(1)?).filter(|&code| code < 0))
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        if may_clean_up() {
            // SAFETY: the handle is live or null, and is not used again.
            unsafe { functions().KSPDestroy(&mut self.handle) };
        }
    }
}
