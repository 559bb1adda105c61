//! Tells the compiler's build script where this crate's source is, wherever Cargo has put it.

fn main() {
    println!(
        "cargo::metadata=source={}",
        std::env::var("CARGO_MANIFEST_DIR").expect("Cargo sets it")
    );
    println!("cargo::rustc-check-cfg=cfg(pronk_archive)");
    println!("cargo::rerun-if-changed=build.rs");
}
