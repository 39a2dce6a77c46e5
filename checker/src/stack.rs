//! How large a stack a thread may reserve.

/// The least of the limits that `ulimit -v` and `ulimit -d` set, in bytes. Both count a stack in full,
/// however little of it is used.
#[cfg(unix)]
fn reservable() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].into_iter().filter_map(|it| getrlimit(it).current).min()
}

#[cfg(not(unix))]
fn reservable() -> Option<u64> {
    None
}

/// `wanted`, or less where the system limits what the process may reserve.
pub fn stack_size(wanted: usize) -> usize {
    const LEAST: usize = 16 << 20;
    let share = reservable().and_then(|bytes| usize::try_from(bytes / 16).ok());
    wanted.min(share.unwrap_or(usize::MAX).max(LEAST))
}
