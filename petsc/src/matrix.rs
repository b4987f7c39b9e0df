//! Square matrices, with rows spread over the ranks.

use std::ffi::c_void;
use std::ptr;

use crate::error::{call, may_clean_up};
use crate::loader::functions;
use crate::vector::{Callback, DECIDE, Vector};
use crate::{Library, LinearMap, Result, ffi, int};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// Every entry, in PETSc's AIJ format, which all its preconditioners accept.
    Full,
    /// The blocks on and above the diagonal, in SBAIJ format, for Cholesky factors.
    UpperBlocks,
}

/// How many blocks a block row stores in this rank's columns and in the others.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowCounts {
    pub own: usize,
    pub other: usize,
}

pub struct Matrix {
    pub(crate) handle: ffi::Mat,
    pub(crate) block_size: usize,
    pub(crate) local_size: usize,
    pub(crate) is_symmetric: bool,
    columns: Vec<ffi::PetscInt>,
    _callback: Option<Callback>,
    pub(crate) library: Library,
}

impl Matrix {
    fn empty(
        library: &Library,
        block_size: usize,
        block_rows: usize,
        callback: Option<Callback>,
    ) -> Self {
        Self {
            handle: ptr::null_mut(),
            block_size,
            local_size: block_size * block_rows,
            is_symmetric: true,
            columns: Vec::new(),
            _callback: callback,
            library: library.clone(),
        }
    }

    /// Room for exactly `counts` blocks in this rank's block rows.
    pub fn preallocated(
        library: &Library,
        storage: Storage,
        block_size: usize,
        counts: &[RowCounts],
    ) -> Result<Self> {
        let mut matrix = Self::empty(library, block_size, counts.len(), None);
        let own = counts.iter().map(|row| int(row.own)).collect::<Result<Vec<_>>>()?;
        let other = counts.iter().map(|row| int(row.other)).collect::<Result<Vec<_>>>()?;
        let size = int(matrix.local_size)?;
        let format = if storage == Storage::Full { c"aij" } else { c"sbaij" };
        // SAFETY: each count array has an entry for every local block row.
        unsafe {
            call!(MatCreate(library.communicator(), &mut matrix.handle))?;
            let handle = matrix.handle;
            call!(MatSetSizes(handle, size, size, DECIDE, DECIDE))?;
            call!(MatSetType(handle, format.as_ptr()))?;
            call!(MatXAIJSetPreallocation(
                handle,
                int(block_size)?,
                own.as_ptr(),
                other.as_ptr(),
                own.as_ptr(),
                other.as_ptr()
            ))?;
            call!(MatSetOption(handle, ffi::MAT_NO_OFF_PROC_ENTRIES, ffi::PETSC_TRUE))?;
        }
        Ok(matrix)
    }

    /// A matrix known only by its product with a vector.
    pub fn shell(
        library: &Library,
        block_size: usize,
        block_rows: usize,
        product: LinearMap,
    ) -> Result<Self> {
        type Product = unsafe extern "C" fn(ffi::Mat, ffi::Vec, ffi::Vec) -> ffi::PetscErrorCode;
        unsafe extern "C" fn multiply(
            matrix: ffi::Mat,
            x: ffi::Vec,
            y: ffi::Vec,
        ) -> ffi::PetscErrorCode {
            let mut context: *mut c_void = ptr::null_mut();
            // SAFETY: the context is the callback that the matrix owns.
            unsafe {
                match functions().MatShellGetContext(matrix, (&raw mut context).cast()) {
                    0 => Callback::apply(context, x, y),
                    code => code,
                }
            }
        }
        let callback = Callback::new(product);
        let context = callback.context();
        let mut matrix = Self::empty(library, block_size, block_rows, Some(callback));
        let size = int(matrix.local_size)?;
        // SAFETY: PETSc stores operations without their types, and calls this one as a `Product`.
        unsafe {
            call!(MatCreateShell(
                library.communicator(),
                size,
                size,
                DECIDE,
                DECIDE,
                context,
                &mut matrix.handle
            ))?;
            let operation = std::mem::transmute::<Product, unsafe extern "C" fn()>(multiply);
            call!(MatShellSetOperation(matrix.handle, ffi::MATOP_MULT, Some(operation)))?;
        }
        Ok(matrix)
    }

    /// Not collective. Sets one of this rank's block rows, given as `block_size` rows of scalars.
    pub fn set_block_row(
        &mut self,
        row: u64,
        columns: impl Iterator<Item = u64>,
        values: &[f64],
    ) -> Result<()> {
        self.columns.clear();
        for column in columns {
            self.columns.push(int(column)?);
        }
        assert_eq!(values.len(), self.columns.len() * self.block_size.pow(2));
        // SAFETY: the assertion shows that `values` fills the blocks named.
        unsafe {
            call!(MatSetValuesBlocked(
                self.handle,
                1,
                &int(row)?,
                int(self.columns.len())?,
                self.columns.as_ptr(),
                values.as_ptr(),
                ffi::INSERT_VALUES
            ))
        }
    }

    /// Ends the setting of rows.
    pub fn finish(&mut self, is_symmetric: bool) -> Result<()> {
        self.is_symmetric = is_symmetric;
        let flag = if is_symmetric { ffi::PETSC_TRUE } else { ffi::PETSC_FALSE };
        // SAFETY: the handle is live.
        unsafe {
            call!(MatAssemblyBegin(self.handle, ffi::MAT_FINAL_ASSEMBLY))?;
            call!(MatAssemblyEnd(self.handle, ffi::MAT_FINAL_ASSEMBLY))?;
            call!(MatSetOption(self.handle, ffi::MAT_SYMMETRIC, flag))
        }
    }

    /// Tells algebraic multigrid the motions that cost little energy. They must be orthonormal.
    pub fn set_near_null_space(&mut self, modes: &[Vec<f64>]) -> Result<()> {
        let copy =
            |mode: &Vec<f64>| Vector::reading(&self.library, self.block_size, mode)?.to_owned();
        let vectors = modes.iter().map(copy).collect::<Result<Vec<_>>>()?;
        let handles: Vec<_> = vectors.iter().map(|vector| vector.handle).collect();
        let mut space = ptr::null_mut();
        // SAFETY: the space takes its own references to the vectors, and the matrix to the space.
        unsafe {
            call!(MatNullSpaceCreate(
                self.library.communicator(),
                ffi::PETSC_FALSE,
                int(handles.len())?,
                handles.as_ptr(),
                &mut space
            ))?;
            let outcome = call!(MatSetNearNullSpace(self.handle, space));
            call!(MatNullSpaceDestroy(&mut space))?;
            outcome
        }
    }

    /// y = A x, on this rank's entries.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) -> Result<()> {
        let x = Vector::reading(&self.library, self.block_size, x)?;
        let y = Vector::writing(&self.library, self.block_size, y)?;
        // SAFETY: PETSc checks the sizes, reads `x` and writes `y`.
        unsafe { call!(MatMult(self.handle, x.handle, y.handle)) }
    }
}

impl Drop for Matrix {
    fn drop(&mut self) {
        if may_clean_up() {
            // SAFETY: the handle is live or null, and is not used again.
            unsafe { functions().MatDestroy(&mut self.handle) };
        }
    }
}
