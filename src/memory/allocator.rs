//! The system's allocator, except that a request which it refuses does not abort the process.
//!
//! No monitor can foresee such a request: a table that doubles goes from half of a limit to beyond it
//! in one call. Stable Rust has no other hook on a failed allocation, hence the `unsafe`.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::report::Status;

struct Patient;

#[global_allocator]
static ALLOCATOR: Patient = Patient;

static REFUSED: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// On the thread that prints the report, whether that is to be JSON.
    static PRINTS_JSON: Cell<Option<bool>> = const { Cell::new(None) };
}

/// Marks this thread as the one that reports, and so cannot wait for another to.
pub fn prepare_last_words(json: bool) {
    PRINTS_JSON.set(Some(json));
    // Standard output gets its buffer now, while there is memory for one.
    let _ = std::io::stdout();
}

/// Whether some thread has been refused memory, and will never go on.
pub fn was_refused() -> bool {
    REFUSED.load(Ordering::Relaxed)
}

/// Holds a working thread for the supervisor to find. Nothing here allocates.
#[cold]
fn refused() -> ! {
    const LONGEST_WAIT: Duration = Duration::from_secs(60);
    REFUSED.store(true, Ordering::Relaxed);
    let json = PRINTS_JSON.get();
    if json.is_none() {
        // The process ends before this does, unless no supervisor is watching the thread.
        std::thread::sleep(LONGEST_WAIT);
    }
    let _ = std::io::stderr().write_all(b"incomplete: the system has no more memory for semeq\n");
    if json == Some(true) {
        let report =
            b"{\"format\":1,\"error\":{\"message\":\"the system has no more memory for semeq\"}}\n";
        let _ = std::io::stdout().write_all(report);
    }
    signal_hook::low_level::exit(Status::Unknown as i32)
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { refused() } else { block }
}

// SAFETY: each call is passed on to `System` as it is, and returns what that does or not at all.
unsafe impl GlobalAlloc for Patient {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
