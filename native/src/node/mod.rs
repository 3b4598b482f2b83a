//! The Node addon's boundary. Its classes implement the interfaces of src/engine/core/core.ts, and have no logic.
//! Every entry has `catch_unwind`, so that a panic becomes an exception.

mod align;
mod barcode;
mod basecall;
mod dtw;
mod mapped_file;
mod rindex;

use napi::{Error, Result};
use napi_derive::napi;

use crate::simd::Level;

/// The hash of the sources that this was built from, which scripts/build-core.js supplies.
#[napi]
pub fn source_hash() -> &'static str {
    option_env!("POREKEEPER_SOURCE_HASH").unwrap_or_default()
}

/// The kernels that this processor can run, fastest first.
#[napi(catch_unwind)]
pub fn supported_kernels() -> Vec<&'static str> {
    Level::supported().map(Level::name).collect()
}

/// Whether the kernel gets a few small problems right.
#[napi(catch_unwind)]
pub fn is_sound(name: String) -> Result<bool> {
    let level = level_named(&name)?;
    Ok(crate::basecall::is_sound(level) && crate::align::is_sound(level))
}

/// Chooses the kernel of every part that is opened from now on, on any thread.
#[napi(catch_unwind)]
pub fn use_kernel(name: String) -> Result<()> {
    level_named(&name)?.make_current();
    Ok(())
}

fn level_named(name: &str) -> Result<Level> {
    let level = Level::supported().find(|level| level.name() == name);
    level.ok_or_else(|| Error::from_reason(format!("This processor cannot run the kernel {name}")))
}
