//! PETSc's error codes as Rust errors.

use std::ffi::{CStr, c_char};
use std::ptr;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::ffi;
use crate::loader::functions;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("PETSc failed in {call}: {message}")]
    Call { call: &'static str, message: String },
    #[error("the model is too large for this PETSc; build against one with 64-bit indices")]
    IndexOverflow,
    #[error("cannot load PETSc: {0}; install it, or load the module that Corbel was built with")]
    Missing(libloading::Error),
}

static HAS_FAILED: AtomicBool = AtomicBool::new(false);

impl Error {
    pub(crate) fn noted(self) -> Self {
        HAS_FAILED.store(true, Ordering::Relaxed);
        self
    }
}

/// Whether objects may be destroyed. That is collective, and after an error the other ranks may be
/// anywhere, so from then on they are left for the end of the process.
pub(crate) fn may_clean_up() -> bool {
    !HAS_FAILED.load(Ordering::Relaxed)
}

/// Calls a PETSc function and turns its code into a `Result`.
macro_rules! call {
    ($function:ident($($argument:expr),* $(,)?)) => {
        $crate::error::check(stringify!($function), $crate::loader::functions().$function($($argument),*))
    };
}
pub(crate) use call;

pub(crate) fn check(call: &'static str, code: ffi::PetscErrorCode) -> Result<()> {
    if code == 0 {
        return Ok(());
    }
    let (mut general, mut specific) = (ptr::null(), ptr::null_mut::<c_char>());
    // SAFETY: PETSc points both at strings of its own, or leaves them null.
    let message = unsafe {
        functions().PetscErrorMessage(code, &mut general, (&raw mut specific).cast());
        [text(specific), text(general)].into_iter().find(|message| !message.is_empty())
    };
    Err(Error::Call { call, message: message.unwrap_or_else(|| format!("error code {code}")) }
        .noted())
}

/// Copies a C string.
///
/// # Safety
/// `pointer` is null or points to a string that ends in a zero byte.
pub(crate) unsafe fn text(pointer: *const c_char) -> String {
    if pointer.is_null() {
        return String::new();
    }
    // SAFETY: the caller vouches for the string.
    unsafe { CStr::from_ptr(pointer) }.to_string_lossy().trim().to_owned()
}
