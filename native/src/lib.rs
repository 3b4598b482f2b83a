//! porekeeper's numerical core. It builds natively for tests, and as WebAssembly for the product.

pub mod align;
pub mod barcode;
pub mod basecall;
pub mod boundary;
#[cfg(test)]
mod random;
pub mod rindex;
pub mod signal;
#[cfg(target_arch = "wasm32")]
mod wasm;
