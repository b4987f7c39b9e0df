//! Loads PETSc and SLEPc when a job first needs them. With all that they bring they would take most of the time of any command
//! that solves nothing.

use std::sync::OnceLock;

use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LAZY};

use crate::ffi::Functions;
use crate::{Error, Result};

static FUNCTIONS: OnceLock<Functions> = OnceLock::new();

/// By its name, as if it had been linked, or else from the file that the build found. User code may call the LAPACK that it brings.
fn open([name, file]: [&str; 2]) -> Result<Library> {
    // SAFETY: these are the libraries whose headers the bindings come from, and their initialisers ask nothing of the caller.
    let attempt = |path| unsafe { Library::open(Some(path), RTLD_LAZY | RTLD_GLOBAL) };
    attempt(name).or_else(|error| attempt(file).map_err(|_| Error::Missing(error)))
}

/// [`Library::start`](crate::Library::start) does this too, but unlike that it is not collective, so ranks can agree on its failure.
pub fn load() -> Result<()> {
    let _petsc = open([env!("CORBEL_PETSC_NAME"), env!("CORBEL_PETSC_FILE")])?;
    let slepc = open([env!("CORBEL_SLEPC_NAME"), env!("CORBEL_SLEPC_FILE")])?;
    // SAFETY: as above. SLEPc holds on to PETSc, and gives its functions too.
    let functions = unsafe { Functions::from_library(slepc) }.map_err(Error::Missing)?;
    FUNCTIONS.get_or_init(|| functions);
    Ok(())
}

pub(crate) fn functions() -> &'static Functions {
    FUNCTIONS.get().expect("every object comes from a running library")
}
