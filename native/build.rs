fn main() {
    // Node unloads an addon when the worker thread that loaded it ends, while other threads may still have its
    // thread-local destructors to run.
    if std::env::var("CARGO_CFG_TARGET_OS").as_deref() == Ok("linux") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
