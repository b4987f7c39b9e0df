//! Starting and ending PETSc, and its database of options.

use std::ffi::{CStr, CString, c_char, c_int};
use std::ptr;
use std::rc::Rc;

use mpi::ffi::MPI_Comm;
use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;

use crate::error::{call, may_clean_up, text};
use crate::loader::{functions, load};
use crate::{Error, Result, ffi};

/// A running PETSc. Every object holds a clone, so it ends after the last of them.
///
/// MPI must be started first and must end later.
#[derive(Clone)]
pub struct Library {
    _running: Rc<Running>,
}

struct Running;

impl Library {
    /// Starts PETSc and SLEPc with options spelled as on its command line.
    pub fn start(options: &[String]) -> Result<Self> {
        load()?;
        use_one_blas_thread();
        let words =
            ["corbel", "-no_signal_handler"].into_iter().chain(options.iter().map(String::as_str));
        // PETSc keeps these pointers for the life of the process.
        let mut arguments: Vec<*mut c_char> = words
            .map(|word| CString::new(word).map(CString::into_raw))
            .collect::<std::result::Result<_, _>>()
            .map_err(|error| Error::Call { call: "SlepcInitialize", message: error.to_string() })?;
        let mut count = arguments.len() as c_int;
        arguments.push(ptr::null_mut());
        let mut arguments = arguments.leak().as_mut_ptr();
        // SAFETY: the arguments are `count` C strings that are never freed.
        unsafe {
            call!(SlepcInitialize(&mut count, &mut arguments, ptr::null(), ptr::null()))?;
            call!(PetscPushErrorHandler(
                functions().PetscReturnErrorHandler.as_ref().ok().copied(),
                ptr::null_mut()
            ))?;
        }
        Ok(Self { _running: Rc::new(Running) })
    }

    /// Whether the user gave `option`, such as `-pc_type`, with `prefix` after its dash.
    pub fn has_option(&self, prefix: &CStr, option: &CStr) -> Result<bool> {
        let mut found = ffi::PETSC_FALSE;
        // SAFETY: null names the global database.
        unsafe {
            call!(PetscOptionsHasName(
                ptr::null_mut(),
                prefix.as_ptr(),
                option.as_ptr(),
                &mut found
            ))?
        };
        Ok(found != ffi::PETSC_FALSE)
    }

    /// The options that nothing has read, without their dash.
    pub fn unused_options(&self) -> Result<Vec<String>> {
        let (mut count, mut names, mut values) = (0, ptr::null_mut(), ptr::null_mut());
        // SAFETY: PETSc lends `count` strings until they are restored.
        unsafe {
            call!(PetscOptionsLeftGet(ptr::null_mut(), &mut count, &mut names, &mut values))?;
            let unused = (0..count as usize).map(|index| text(*names.add(index))).collect();
            call!(PetscOptionsLeftRestore(ptr::null_mut(), &mut count, &mut names, &mut values))?;
            Ok(unused)
        }
    }

    pub(crate) fn communicator(&self) -> MPI_Comm {
        SimpleCommunicator::world().as_raw()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if may_clean_up() {
            // SAFETY: every PETSc object holds a `Library`, so none is left.
            unsafe { functions().SlepcFinalize() };
        }
    }
}

/// OpenBLAS would start a thread per core in every rank. A user's own setting stands.
fn use_one_blas_thread() {
    if std::env::var_os("OPENBLAS_NUM_THREADS").is_some() {
        return;
    }
    let program = libloading::os::unix::Library::this();
    // SAFETY: this is the function's signature in every OpenBLAS; other libraries lack the symbol.
    unsafe {
        if let Ok(set_threads) =
            program.get::<unsafe extern "C" fn(c_int)>(b"openblas_set_num_threads")
        {
            set_threads(1);
        }
    }
}
