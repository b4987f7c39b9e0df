//! Finds PETSc and SLEPc, and generates bindings for the calls that the wrapper makes. Neither is linked: they are loaded on use.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

const FUNCTIONS: &str = "Slepc(Initialize|Finalize)|Petsc(PushErrorHandler|ReturnErrorHandler|ErrorMessage\
    |OptionsHasName|OptionsLeftGet|OptionsLeftRestore)\
    |Vec(CreateMPIWithArray|Destroy|(Get|Restore)Array(Read)?|GetLocalSize|Duplicate|Copy)\
    |Mat(Create|CreateShell|Destroy|Set[A-Z].*|XAIJSetPreallocation|Assembly.*|Shell.*|NullSpace.*|Mumps.*|Mult)\
    |KSP(Create|Destroy|Set[A-Z].*|Get[A-Z].*|Solve|GMRESSetRestart)\
    |PC(SetType|GetType|Shell.*|Factor.*)\
    |EPS(Create|Destroy|Set[A-Z].*|Get(ST|Converged|Eigenpair)|Solve)|ST(SetType|GetKSP)";

fn main() {
    for variable in ["PETSC_DIR", "PETSC_ARCH", "SLEPC_DIR", "MPICC"] {
        println!("cargo:rerun-if-env-changed={variable}");
    }
    let petsc = pkg_config::Config::new().cargo_metadata(false).atleast_version("3.15").probe(&package()).unwrap_or_else(|error| {
        panic!("PETSc was not found: run scripts/quickstart, or set PETSC_DIR (docs/install.md)\n{error}")
    });
    let (slepc_headers, slepc) = find_slepc();
    let version = Vec::from_iter(petsc.version.split('.').take(2)).join(".");
    announce("PETSC", &listed_library("petsc", &petsc), &version);
    announce("SLEPC", &slepc, &version);
    let includes = petsc
        .include_paths
        .into_iter()
        .chain(slepc_headers)
        .map(|path| format!("-I{}", path.display()));
    let bindings = bindgen::builder()
        .header_contents("wrapper.h", "#include <slepceps.h>")
        .clang_args(includes.chain(mpi_includes()))
        .allowlist_function(FUNCTIONS)
        .allowlist_var("KSPConvergedReasons")
        .dynamic_library_name("Functions")
        .blocklist_type("MPI_Comm")
        .prepend_enum_name(false)
        .layout_tests(false)
        .generate_comments(false)
        .generate()
        .expect("the PETSc headers can be parsed");
    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    bindings.write_to_file(folder.join("bindings.rs")).expect("the bindings can be written");
}

/// The name or path of PETSc's pkg-config file.
fn package() -> String {
    let Some(root) = env::var_os("PETSC_DIR").filter(|root| !root.is_empty()) else {
        return "PETSc".to_owned();
    };
    let folder = PathBuf::from(root)
        .join(env::var_os("PETSC_ARCH").unwrap_or_default())
        .join("lib/pkgconfig");
    let file = ["PETSc.pc", "petsc.pc"]
        .map(|name| folder.join(name))
        .into_iter()
        .find(|file| file.exists());
    file.unwrap_or_else(|| panic!("PETSC_DIR is set, but {} has no PETSc.pc", folder.display()))
        .display()
        .to_string()
}

/// Returns the folders of its headers, and its library. A PETSc of the user's own needs the SLEPc that was built with it, not the system's.
fn find_slepc() -> (Vec<PathBuf>, PathBuf) {
    let folder = |variable| env::var(variable).ok().filter(|path| !path.is_empty());
    let missing = "SLEPc was not found: run scripts/quickstart, or set SLEPC_DIR (docs/install.md)";
    let roots = match (folder("SLEPC_DIR"), folder("PETSC_DIR")) {
        (Some(root), _) => vec![root],
        (None, Some(petsc)) => vec![petsc.replace("petsc", "slepc"), petsc],
        (None, None) => {
            let found = pkg_config::Config::new()
                .cargo_metadata(false)
                .probe("SLEPc")
                .unwrap_or_else(|error| panic!("{missing}\n{error}"));
            return (found.include_paths.clone(), listed_library("slepc", &found));
        }
    };
    for root in roots.iter().map(PathBuf::from) {
        let built = Some(root.join(folder("PETSC_ARCH").unwrap_or_default()))
            .filter(|path| path.exists())
            .unwrap_or(root.clone());
        if let Some(library) = shared_library("slepc", &built.join("lib")) {
            return (vec![root.join("include"), built.join("include")], library);
        }
    }
    panic!("{missing}")
}

/// Its name may go on, as in libpetsc_real.so.
fn shared_library(stem: &str, folder: &Path) -> Option<PathBuf> {
    let is_it = |name: &str| name.starts_with(&format!("lib{stem}")) && name.ends_with(".so");
    let files = std::fs::read_dir(folder)
        .ok()?
        .flatten()
        .filter(|file| file.file_name().to_str().is_some_and(is_it));
    files.map(|file| file.path()).min()
}

/// The one among those of a package whose name starts so.
fn listed_library(stem: &str, package: &pkg_config::Library) -> PathBuf {
    let name = package.libs.iter().find(|name| name.starts_with(stem)).map_or(stem, String::as_str);
    let usual = ["/usr/lib64", "/usr/lib", "/usr/local/lib"].map(PathBuf::from);
    let found =
        package.link_paths.iter().chain(&usual).find_map(|folder| shared_library(name, folder));
    found.unwrap_or_else(|| {
        panic!("Corbel needs lib{name}.so, which is not in {:?}", package.link_paths)
    })
}

/// Tells the crate the name that a library of this `version` has for the system's loader, and the file that it is here.
fn announce(variable: &str, library: &Path, version: &str) {
    let file =
        library.canonicalize().unwrap_or_else(|error| panic!("{}: {error}", library.display()));
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let name = name.split(".so").next().unwrap_or_default();
    println!("cargo:rustc-env=CORBEL_{variable}_NAME={name}.so.{version}");
    println!("cargo:rustc-env=CORBEL_{variable}_FILE={}", file.display());
}

/// The flags that find mpi.h, from the same compiler wrapper that the `mpi` crate asks.
fn mpi_includes() -> Vec<String> {
    let wrapper = env::var("MPICC").unwrap_or_else(|_| "mpicc".to_owned());
    let shown =
        Command::new(wrapper).arg("-show").output().map(|output| output.stdout).unwrap_or_default();
    let shown = String::from_utf8_lossy(&shown);
    shown
        .split_whitespace()
        .filter(|flag| flag.starts_with("-I"))
        .map(|flag| flag.replace('"', ""))
        .collect()
}
