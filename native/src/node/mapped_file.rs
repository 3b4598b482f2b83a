//! Files that are read in place, so that every process on the computer shares one copy.
//!
//! A program that overwrote such a file would change or crash its readers. So a file is mapped only where the system
//! refuses writers (Windows), or holds them back until the reader has taken a copy (Linux).

use memmap2::Mmap;
use napi::bindgen_prelude::{AsyncTask, BufferSlice};
use napi::{Env, Error, Result, Task};
use napi_derive::napi;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const PAGE_BYTES: usize = 4096;
const TICK: Duration = Duration::from_millis(100);
/// Every page is read once a minute, so that the system does not drop it while a daemon waits for a run.
const TICKS_PER_ROUND: usize = 600;

/// By number. A file stays here until the process ends, unless it proves damaged.
static MAPPED: Mutex<Vec<Option<Arc<Mmap>>>> = Mutex::new(Vec::new());

fn mapped_files() -> MutexGuard<'static, Vec<Option<Arc<Mmap>>>> {
    MAPPED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Lookups land anywhere in an index, so with small pages most of their time goes to finding the page.
pub fn prefer_huge_pages(_bytes: &[u8]) {
    #[cfg(target_os = "linux")]
    // SAFETY: the advice changes no contents.
    unsafe {
        let start = _bytes.as_ptr().map_addr(|address| address - address % libc::sysconf(libc::_SC_PAGESIZE) as usize);
        libc::madvise(start.cast_mut().cast(), _bytes.len(), libc::MADV_HUGEPAGE);
    }
}

/// Bytes of a mapped file.
#[napi(object, object_to_js = false)]
pub struct MappedRange {
    pub file: u32,
    pub offset: f64,
    pub byte_length: f64,
}

/// Keeps its file mapped.
pub struct MappedBytes(Arc<Mmap>, Range<usize>);

impl MappedRange {
    fn open(&self) -> Result<MappedBytes> {
        let range = self.offset as usize..(self.offset + self.byte_length) as usize;
        let map =
            mapped_files().get(self.file as usize).cloned().flatten().filter(|map| map.get(range.clone()).is_some());
        Ok(MappedBytes(map.ok_or_else(|| Error::from_reason("This process has not mapped those bytes"))?, range))
    }
}

/// Gives the file's number, which holds on every thread. Throws the reason why it cannot be mapped safely.
#[napi(catch_unwind)]
pub fn map_file(path: String, size: f64) -> Result<u32> {
    let file = system::open_unchanging(&path).map_err(Error::from_reason)?;
    // SAFETY: nothing can write to the file while its pages are in use; see `system`.
    let map = unsafe { Mmap::map(&file) }.map_err(|error| Error::from_reason(error.to_string()))?;
    if map.len() as f64 != size {
        return Err(Error::from_reason("it was replaced while it was being opened"));
    }
    prefer_huge_pages(&map);
    let map = Arc::new(map);
    let watched = Arc::downgrade(&map);
    std::thread::spawn(move || {
        for tick in (0..TICKS_PER_ROUND).cycle() {
            std::thread::sleep(TICK);
            let Some(map) = watched.upgrade().filter(|map| !system::make_way_for_writer(&file, map)) else { break };
            let part = map.chunks(map.len().div_ceil(TICKS_PER_ROUND)).nth(tick).unwrap_or_default();
            std::hint::black_box(part.iter().step_by(PAGE_BYTES).fold(0, |touched, byte| touched ^ byte));
        }
    });
    let mut files = mapped_files();
    files.push(Some(map));
    Ok(files.len() as u32 - 1)
}

/// It is unmapped once nothing is reading it.
#[napi(catch_unwind)]
pub fn release_mapped(file: u32) {
    mapped_files()[file as usize] = None;
}

/// A view that must not be written to.
#[napi(catch_unwind)]
pub fn view_mapped<'env>(env: &'env Env, range: MappedRange) -> Result<BufferSlice<'env>> {
    let MappedBytes(map, range) = range.open()?;
    let start = map[range.clone()].as_ptr().cast_mut();
    // SAFETY: the view owns a reference to the mapping.
    unsafe { BufferSlice::from_external(env, start, range.len(), map, |_, map| drop(map)) }
}

impl Task for MappedBytes {
    type Output = u32;
    type JsValue = u32;

    fn compute(&mut self) -> Result<u32> {
        Ok(crc32fast::hash(&self.0[self.1.clone()]))
    }

    fn resolve(&mut self, _: Env, checksum: u32) -> Result<u32> {
        Ok(checksum)
    }
}

/// The CRC-32, from one of Node's background threads. Reading the pages also brings them into memory.
#[napi(catch_unwind)]
pub fn checksum_mapped(range: MappedRange) -> Result<AsyncTask<MappedBytes>> {
    Ok(AsyncTask::new(range.open()?))
}

/// A lease makes whoever opens the file for writing wait, by default for up to 45 s.
#[cfg(target_os = "linux")]
mod system {
    use std::fs::File;
    use std::io::Error;
    use std::os::fd::AsRawFd;

    const F_SETSIG: libc::c_int = 10;
    const COPY_BYTES: usize = 1 << 26;

    fn control(file: &File, command: libc::c_int, argument: libc::c_int) -> libc::c_int {
        // SAFETY: the commands that are used take a number, and touch no memory.
        unsafe { libc::fcntl(file.as_raw_fd(), command, argument) }
    }

    pub fn open_unchanging(path: &str) -> Result<File, String> {
        let file = File::open(path).map_err(|error| error.to_string())?;
        // The usual signal for a waiting writer would end the process. This one is ignored.
        if control(&file, F_SETSIG, libc::SIGURG) == 0 && control(&file, libc::F_SETLEASE, libc::F_RDLCK) == 0 {
            return Ok(file);
        }
        Err(match Error::last_os_error().raw_os_error() {
            Some(libc::EACCES) => "another user owns it",
            Some(libc::EAGAIN) => "it is open for writing, or on a network disk",
            _ => "its disk cannot guard it against changes",
        }
        .into())
    }

    /// If a writer is waiting, puts a private copy in place of the file's pages, and lets the writer go on.
    pub fn make_way_for_writer(file: &File, bytes: &[u8]) -> bool {
        if control(file, libc::F_GETLEASE, 0) == libc::F_RDLCK {
            return false;
        }
        for part in bytes.chunks(COPY_BYTES) {
            // Without memory for a copy there is no way to go on that could be trusted.
            let Ok(mut copy) = memmap2::MmapMut::map_anon(part.len()) else { std::process::abort() };
            copy.copy_from_slice(part);
            let (from, size, flags) = (copy.as_mut_ptr().cast(), part.len(), libc::MREMAP_MAYMOVE | libc::MREMAP_FIXED);
            std::mem::forget(copy);
            // SAFETY: this swaps whole pages for equal ones in one step, so other threads can go on reading.
            if unsafe { libc::mremap(from, size, size, flags, part.as_ptr()) } == libc::MAP_FAILED {
                std::process::abort();
            }
        }
        control(file, libc::F_SETLEASE, libc::F_UNLCK);
        true
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::fs::File;

    #[cfg(windows)]
    pub fn open_unchanging(path: &str) -> Result<File, String> {
        use std::os::windows::fs::OpenOptionsExt;
        const SHARE_READ_AND_DELETE: u32 = 1 | 4;
        File::options().read(true).share_mode(SHARE_READ_AND_DELETE).open(path).map_err(|error| error.to_string())
    }

    #[cfg(not(windows))]
    pub fn open_unchanging(_: &str) -> Result<File, String> {
        Err("this system cannot guard it against changes".into())
    }

    pub fn make_way_for_writer(_: &File, _: &[u8]) -> bool {
        false
    }
}
