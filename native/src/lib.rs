//! porekeeper's numerical core. It builds as WebAssembly and, with the feature `node`, as a Node addon.

pub mod align;
pub mod barcode;
pub mod basecall;
pub mod boundary;
#[cfg(feature = "node")]
mod node;
#[cfg(test)]
mod random;
pub mod rindex;
pub mod signal;
pub mod simd;
#[cfg(target_arch = "wasm32")]
mod wasm;
