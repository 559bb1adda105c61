//! Indexes Scheme's standard library, and builds the runtime as a static library.
//!
//! The compiler embeds the runtime, and links it into executables. That way
//! `pronk build` needs no checkout and no Rust toolchain, only `cc`.
//!
//! A library named by `PRONK_RUNTIME_LIBRARY` is embedded instead, if that is set.

#[expect(dead_code, reason = "here some fields are only printed")]
#[path = "src/scheme/standard/index.rs"]
mod index;
#[path = "src/scheme/standard/indexer.rs"]
mod indexer;

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

const LIBRARY: &str = "PRONK_RUNTIME_LIBRARY";

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("Cargo sets {name}"))
}

fn main() {
    index_standard_library();
    println!("cargo::rerun-if-env-changed={LIBRARY}");
    println!("cargo::rerun-if-env-changed=CLIPPY_ARGS");
    let library = env::var_os(LIBRARY).map_or_else(build_runtime, PathBuf::from);
    println!("cargo::rustc-env={LIBRARY}={}", library.display());
}

fn index_standard_library() {
    const FOLDER: &str = "src/scheme/lib";
    println!("cargo::rerun-if-changed={FOLDER}");
    let index = indexer::index_folder(Path::new(FOLDER));
    let output = Path::new(&variable("OUT_DIR")).join("standard_index.rs");
    std::fs::write(output, indexer::to_rust(&index)).expect("the output folder is writable");
}

fn build_runtime() -> PathBuf {
    let (output, target) = (PathBuf::from(variable("OUT_DIR")), variable("TARGET"));
    if env::var_os("CLIPPY_ARGS").is_some() {
        // Nothing will be run, so there is no need to wait for the real one.
        let empty = output.join("empty.a");
        std::fs::write(&empty, []).expect("the output folder is writable");
        return empty;
    }
    let source = PathBuf::from(variable("DEP_PRONK_RUNTIME_SOURCE"));
    println!("cargo::rerun-if-changed={}", source.display());
    let status = Command::new(variable("CARGO"))
        .args(["rustc", "--release", "--lib", "--crate-type=staticlib", "--target", &target])
        .arg("--manifest-path")
        .arg(source.join("Cargo.toml"))
        .arg("--target-dir")
        .arg(&output)
        // The archive, unlike the crate in a Rust program, chooses the global allocator.
        .args(["--", "--cfg", "pronk_archive"])
        // Optimising it whole is what lets the linker drop the natives that a program does not use.
        .env("CARGO_PROFILE_RELEASE_LTO", "fat")
        .env("CARGO_PROFILE_RELEASE_CODEGEN_UNITS", "1")
        .env("CARGO_PROFILE_RELEASE_PANIC", "abort")
        .env("CARGO_PROFILE_RELEASE_DEBUG", "false")
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .env_remove("CARGO_BUILD_BUILD_DIR")
        .status();
    assert!(status.is_ok_and(|status| status.success()), "the runtime library did not build");
    let library = output.join("libpronk_runtime.a");
    let built = output.join(target).join("release/libpronk_runtime.a");
    std::fs::copy(built, &library).expect("the output folder is writable");
    keep_only_the_runtime(&library);
    library
}

/// The other members of the archive are Rust's `compiler_builtins`. They define `sqrt`, `fmod` and
/// much else of libm, and would take its place in any program that is linked with the archive. The
/// few helpers that the runtime needs from them, such as 128-bit division, are in libgcc too.
fn keep_only_the_runtime(library: &Path) {
    let members = archiver(["t".as_ref(), library.as_os_str()]);
    let others = members.lines().filter(|name| !name.starts_with("pronk_runtime"));
    archiver(["ds".as_ref(), library.as_os_str()].into_iter().chain(others.map(OsStr::new)));
}

/// Runs `ar`, or what `AR` names, and gives its output.
fn archiver<'word>(arguments: impl IntoIterator<Item = &'word OsStr>) -> String {
    let program = env::var_os("AR").unwrap_or("ar".into());
    let output = Command::new(program).args(arguments).output().expect("`ar` can be run");
    assert!(output.status.success(), "`ar` failed: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}
