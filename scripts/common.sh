# shellcheck shell=bash
# Sourced by the other scripts: finds the toolchain, installs missing system packages and builds.
# Sourcing it changes to the top of the checkout.

# shellcheck disable=SC2034  # The scripts that source this file choose among these lists.
{
    BUILD_PACKAGES=(
        libpetsc-real-dev libslepc-real-dev libhdf5-openmpi-dev libmetis-dev libopenmpi-dev
        openmpi-bin libopenblas-dev libclang-dev clang pkg-config gfortran build-essential
    )
    TEST_PACKAGES=(python3-venv calculix-ccx gmsh chromium)
    CLUSTER_PACKAGES=(slurmctld slurmd slurm-client munge iproute2)
    DEB_PACKAGES=(dpkg-dev git)
    PETSC64_PACKAGE=libslepc64-real-dev
    PETSC64_DIR=/usr/lib/petscdir/petsc64-real
    REFERENCE_PACKAGE=calculix-ccx-test
}

say() {
    printf '==> %s\n' "$*" >&2
}

die() {
    printf 'error: %s\n' "$*" >&2
    exit 1
}

have() {
    command -v "$1" >/dev/null
}

is_installed() {
    [[ $(dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null) =~ ^installed ]]
}

# A user who sets PETSC_DIR brings their own libraries, as on a cluster.
manages_packages() {
    [[ -z ${PETSC_DIR:-} ]]
}

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

apt_get() {
    as_root env DEBIAN_FRONTEND=noninteractive apt-get --quiet --yes \
        -o DPkg::Lock::Timeout=300 "$@" >&2
}

# Installs those of the named packages that are missing.
install_packages() {
    manages_packages || return 0
    have apt-get || die "this system has no apt-get. Install the equivalents of these Debian" \
        "packages, then set PETSC_DIR and HDF5_DIR: $*"

    local package missing=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0

    ((EUID == 0)) || have sudo || die "packages are missing and there is no sudo. Set PETSC_DIR" \
        "and HDF5_DIR to your own builds, or have root run: apt-get install ${missing[*]}"
    say "Installing ${missing[*]}"
    # One unreachable third-party source fails the update, though the install may still succeed.
    apt_get update || say "apt-get update failed; trying the package lists already here"
    apt_get install --no-install-recommends "${missing[@]}" ||
        die "apt-get could not install: ${missing[*]}"
}

# Installs what the cluster tests need. They start daemons of their own, so the system-wide services
# that Debian enables are turned off again. Those of packages that were here already are left alone.
install_cluster_packages() {
    manages_packages || return 0
    local service services=()
    for service in slurmctld slurmd munge; do
        is_installed "$service" || services+=("$service.service")
    done
    install_packages "${CLUSTER_PACKAGES[@]}"
    ((${#services[@]} > 0)) && have systemctl || return 0
    as_root systemctl --quiet disable "${services[@]}" || say "Could not disable ${services[*]}"
    if [[ -d /run/systemd/system ]]; then
        as_root systemctl stop "${services[@]}" || say "Could not stop ${services[*]}"
    fi
}

# Checks that a recent cargo is on PATH. A shell that has just installed rustup does not list it.
find_cargo() {
    have cargo || PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
    have cargo || die "cargo was not found. Install Rust from https://rustup.rs and run this again."

    local found needed
    found=$(cargo --version | cut --delimiter=' ' --fields=2)
    needed=$(sed -n 's/^rust-version = "\(.*\)"$/\1/p' Cargo.toml)
    printf '%s\n' "$needed" "$found" | sort --version-sort --check=quiet ||
        die "Corbel needs Rust $needed or later, not $found. Get it from https://rustup.rs."
}

# sudo resets PATH and HOME, which hides the caller's Rust. This starts the script again as the
# caller, with their toolchain, so that root also leaves no files in their checkout.
leave_sudo() {
    ((EUID == 0)) && [[ ${SUDO_USER:-root} != root ]] || return 0
    local home cargo
    home=$(getent passwd "$SUDO_USER" | cut --delimiter=: --fields=6)
    cargo=${CARGO_HOME:-$home/.cargo}/bin/cargo
    if [[ ! -x $cargo ]]; then
        cargo=$(runuser --login "$SUDO_USER" --command 'command -v cargo' 2>/dev/null | tail -n 1) ||
            return 0 # The caller has no Rust, but root may.
    fi
    PATH=$(dirname "$cargo"):$PATH

    if runuser --user "$SUDO_USER" -- test -w "$CHECKOUT"; then
        exec runuser --user "$SUDO_USER" -- env HOME="$home" PATH="$PATH" \
            "$BASH" "$SCRIPT" "${SCRIPT_ARGUMENTS[@]}"
    fi
    # Only root can write to this checkout, so root builds, with the caller's toolchain.
    export RUSTUP_HOME=${RUSTUP_HOME:-$home/.rustup}
}

# pkg-config's `hdf5` is a Debian alternative, which may select the serial or the MPICH build.
# The Open MPI build's library folder has the include/ and lib/ links that HDF5_DIR needs.
select_parallel_hdf5() {
    [[ -z ${HDF5_DIR:-} ]] && manages_packages || return 0
    [[ $(pkg-config --cflags-only-I hdf5 2>/dev/null) != *hdf5/openmpi* ]] || return 0
    local flag
    for flag in $(pkg-config --libs-only-L hdf5-openmpi); do
        if [[ $flag == */hdf5/openmpi ]]; then
            export HDF5_DIR=${flag#-L}
            say "The default HDF5 is not the Open MPI build; using HDF5_DIR=$HDF5_DIR"
            return 0
        fi
    done
    die "the Open MPI build of HDF5 was not found. Set HDF5_DIR to a parallel HDF5."
}

# Gets ready to run cargo, with the named packages installed beside those the build needs.
prepare() {
    install_packages "${BUILD_PACKAGES[@]}" "$@"
    leave_sudo
    find_cargo
    select_parallel_hdf5
}

build_program() {
    say "Building $PROGRAM"
    cargo build --release --locked
}

# Brings the Python tools in $VENV up to date with their requirements file.
prepare_venv() {
    local requirements=tests/python/requirements.txt
    if cmp --silent "$requirements" "$VENV/requirements.txt" && "$VENV/bin/python" -c ''; then
        return 0
    fi
    say "Installing the Python tools in $VENV"
    python3 -m venv --clear "$VENV"
    "$VENV/bin/python" -m pip install --quiet --disable-pip-version-check -r "$requirements"
    cp "$requirements" "$VENV/requirements.txt"
}

SCRIPT=$(realpath "$0")
SCRIPT_ARGUMENTS=("$@")
CHECKOUT=$(dirname "$(dirname "$(realpath "${BASH_SOURCE[0]}")")")
# A relative CARGO_TARGET_DIR starts from the caller's folder, as it does for cargo.
TARGET=$(realpath --canonicalize-missing "${CARGO_TARGET_DIR:-$CHECKOUT/target}")
export CARGO_TARGET_DIR=$TARGET
PROGRAM=$TARGET/release/corbel
VENV=$TARGET/venv
cd "$CHECKOUT" || exit
