//! Links the program at a fixed address where the C library is GNU's.
//!
//! The tables of Unicode and of HTML hold some 17,000 pointers. Adjusting them to a random address would add a third to
//! every start, and half a megabyte to the file. The stack, the heap and the libraries are still placed at random.

fn main() {
    let target = |key: &str| std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if target("OS") == "linux" && target("ENV") == "gnu" && !target("FEATURE").contains("crt-static") {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    println!("cargo::rerun-if-changed=src/build.rs");
}
