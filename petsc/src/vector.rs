//! PETSc vectors as short-lived views of Rust slices, and the reverse.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::{ptr, slice};

use crate::error::{call, may_clean_up};
use crate::loader::functions;
use crate::{Library, LinearMap, Result, ffi, int};

/// A distributed vector whose local entries are a borrowed slice.
pub(crate) struct Vector<'a> {
    pub handle: ffi::Vec,
    values: PhantomData<&'a [f64]>,
}

impl<'a> Vector<'a> {
    /// A vector that PETSc will only read.
    pub fn reading(library: &Library, block_size: usize, values: &'a [f64]) -> Result<Self> {
        Self::over(library, block_size, values.as_ptr(), values.len())
    }

    pub fn writing(library: &Library, block_size: usize, values: &'a mut [f64]) -> Result<Self> {
        Self::over(library, block_size, values.as_mut_ptr(), values.len())
    }

    fn over(library: &Library, block_size: usize, values: *const f64, len: usize) -> Result<Self> {
        let mut handle = ptr::null_mut();
        // SAFETY: the callers tie the vector's life to that of the slice.
        unsafe {
            call!(VecCreateMPIWithArray(
                library.communicator(),
                int(block_size)?,
                int(len)?,
                DECIDE,
                values,
                &mut handle
            ))?
        };
        Ok(Self { handle, values: PhantomData })
    }

    /// A copy in PETSc's own memory, for objects that keep their vectors.
    pub fn to_owned(&self) -> Result<Vector<'static>> {
        let mut copy = Vector { handle: ptr::null_mut(), values: PhantomData };
        // SAFETY: both handles are live once the first call succeeds.
        unsafe {
            call!(VecDuplicate(self.handle, &mut copy.handle))?;
            call!(VecCopy(self.handle, copy.handle))?;
        }
        Ok(copy)
    }
}

impl Drop for Vector<'_> {
    fn drop(&mut self) {
        if may_clean_up() {
            // SAFETY: the handle is live or null, and is not used again.
            unsafe { functions().VecDestroy(&mut self.handle) };
        }
    }
}

/// Asks PETSc to work a size out.
pub(crate) const DECIDE: ffi::PetscInt = -1;
/// Leaves a setting to it.
pub(crate) const DEFAULT: ffi::PetscInt = -2;

/// A Rust map at a fixed address, which PETSc holds as the context of a shell object.
pub(crate) struct Callback(*mut LinearMap);

impl Callback {
    pub fn new(map: LinearMap) -> Self {
        Self(Box::into_raw(Box::new(map)))
    }

    pub fn context(&self) -> *mut c_void {
        self.0.cast()
    }

    /// Applies the map behind `context` to the local entries of `x`, giving those of `y`.
    ///
    /// # Safety
    /// `context` is that of a live `Callback`, and `x` and `y` are distinct vectors of one layout.
    pub unsafe fn apply(context: *mut c_void, x: ffi::Vec, y: ffi::Vec) -> ffi::PetscErrorCode {
        let (mut len, mut input, mut output) = (0, ptr::null(), ptr::null_mut());
        // SAFETY: PETSc lends `len` entries of each vector until they are restored.
        unsafe {
            let code = functions().VecGetLocalSize(x, &mut len)
                | functions().VecGetArrayRead(x, &mut input)
                | functions().VecGetArray(y, &mut output);
            if code != 0 {
                return code;
            }
            let map = &mut *context.cast::<LinearMap>();
            match len as usize {
                0 => map(&[], &mut []),
                len => {
                    map(slice::from_raw_parts(input, len), slice::from_raw_parts_mut(output, len))
                }
            }
            functions().VecRestoreArrayRead(x, &mut input)
                | functions().VecRestoreArray(y, &mut output)
        }
    }
}

impl Drop for Callback {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `Box::into_raw`, and its PETSc object is not used again.
        drop(unsafe { Box::from_raw(self.0) });
    }
}
