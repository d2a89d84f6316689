//! Has Cargo embed the suites and the adapters again when a file is added or removed.

fn main() {
    println!("cargo::rerun-if-changed=adapters");
    println!("cargo::rerun-if-changed=suites");
}
