//! Buffers that the host fills and reads.

use std::alloc::{Layout, alloc, dealloc};
use std::cell::Cell;

/// The address and the number of items of an array that the host is to read.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Returned(usize, usize);

impl<Item> From<&[Item]> for Returned {
    fn from(items: &[Item]) -> Self {
        Self(items.as_ptr().addr(), items.len())
    }
}

/// An export can return only one number, so it returns where these are listed. The list lasts until the next call.
pub fn returned<const COUNT: usize>(arrays: [Returned; COUNT]) -> *const Returned {
    thread_local!(static LIST: [Cell<Returned>; 5] = const { [const { Cell::new(Returned(0, 0)) }; 5] });
    LIST.with(|list| {
        list[..COUNT].iter().zip(arrays).for_each(|(slot, array)| slot.set(array));
        list.as_ptr().cast()
    })
}

fn layout(bytes: usize) -> Option<Layout> {
    Layout::from_size_align(bytes.max(1), 16).ok()
}

/// Returns null when the memory cannot grow that far.
#[unsafe(no_mangle)]
extern "C" fn allocate(bytes: usize) -> *mut u8 {
    // SAFETY: the layout is never empty.
    layout(bytes).map_or(std::ptr::null_mut(), |layout| unsafe { alloc(layout) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn release(pointer: *mut u8, bytes: usize) {
    if let Some(layout) = layout(bytes) {
        // SAFETY: the host passes back what `allocate` gave it.
        unsafe { dealloc(pointer, layout) }
    }
}
