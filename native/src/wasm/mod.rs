//! The WebAssembly boundary: plain numbers and pointers in and out, and no logic.

mod align;
mod barcode;
mod basecall;
mod dtw;
mod memory;
mod rindex;
