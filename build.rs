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

use object::elf::{Rela64, SHF_EXECINSTR};
use object::read::archive::ArchiveFile;
use object::read::elf::{ElfFile64, SectionHeader};
use object::{LittleEndian, Object, ObjectSymbol};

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
    let mut archive = std::fs::read(&library).expect("the library has just been written");
    leave_out_rust_backtraces(&mut archive).expect("the library is an archive of ELF objects");
    std::fs::write(&library, archive).expect("the output folder is writable");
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

/// Under `RUST_BACKTRACE`, a panic prints a backtrace between its message and its abort. The reader
/// of debugging information that this needs would be a third of every executable, and stable Rust
/// has no option to build without it. So code that names the printer of backtraces is made to name
/// the abort, which leaves the linker nothing to keep it for.
fn leave_out_rust_backtraces(archive: &mut [u8]) -> object::Result<()> {
    let mut edits = Vec::new();
    for member in ArchiveFile::parse(&*archive)?.members() {
        let member = member?;
        let member_start = member.file_range().0 as usize;
        for (offset, relocation) in aborting_relocations(member.data(&*archive)?)? {
            edits.push((member_start + offset, relocation));
        }
    }
    for (offset, relocation) in edits {
        let bytes = object::bytes_of(&relocation);
        archive[offset..][..bytes.len()].copy_from_slice(bytes);
    }
    Ok(())
}

/// The offset of each relocation that names the printer, and what is to take its place. There are
/// none if this Rust has other names for the two functions, and executables are then only larger.
fn aborting_relocations(bytes: &[u8]) -> object::Result<Vec<(usize, Rela64<LittleEndian>)>> {
    let file = ElfFile64::<LittleEndian>::parse(bytes)?;
    let function = |part: &str| {
        let mut symbols = file.symbols();
        symbols.find(|symbol| {
            symbol.is_definition() && symbol.name().is_ok_and(|name| name.contains(part))
        })
    };
    let (Some(printer), Some(abort)) = (function("DisplayBacktrace"), function("abort_internal"))
    else {
        return Ok(Vec::new());
    };

    let mut replacements = Vec::new();
    let sections = file.elf_section_table();
    for section in sections.iter() {
        let Some((relocations, _)) = section.rela(LittleEndian, bytes)? else { continue };
        let relocated = sections.section(section.info_link(LittleEndian))?;
        if relocated.sh_flags(LittleEndian) & u64::from(SHF_EXECINSTR) == 0 {
            continue;
        }
        for (index, mut relocation) in relocations.iter().copied().enumerate() {
            let named = object::SymbolIndex(relocation.r_sym(LittleEndian, false) as usize);
            // Each function has a section of its own, by which relocations name it.
            if file.symbol_by_index(named)?.section() == printer.section() {
                let kind = relocation.r_type(LittleEndian, false);
                relocation.set_r_info(LittleEndian, false, abort.index().0 as u32, kind);
                let offset =
                    section.sh_offset(LittleEndian) as usize + index * size_of_val(&relocation);
                replacements.push((offset, relocation));
            }
        }
    }
    Ok(replacements)
}

/// Runs `ar`, or what `AR` names, and gives its output.
fn archiver<'word>(arguments: impl IntoIterator<Item = &'word OsStr>) -> String {
    let program = env::var_os("AR").unwrap_or("ar".into());
    let output = Command::new(program).args(arguments).output().expect("`ar` can be run");
    assert!(output.status.success(), "`ar` failed: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}
