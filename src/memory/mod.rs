//! The system's own limits on memory, which end a process that passes them with no report.

mod allocator;
mod cgroup;

use std::fs;
use std::path::Path;

pub use allocator::{prepare_last_words, was_refused};
use cgroup::Group;

/// How close the process is to a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pressure {
    Low,
    /// The work must stop, and hand in what it has.
    High,
    /// There is no room to wait for that.
    Critical,
}

impl Pressure {
    pub fn of(used: u64, limit: u64) -> Self {
        match limit.saturating_sub(used) {
            left if left < limit / 16 => Self::Critical,
            left if left < limit / 6 => Self::High,
            _ => Self::Low,
        }
    }
}

/// The limits of `ulimit -v` and `ulimit -d` in `/proc/self/limits`, each with what counts towards it in
/// `/proc/self/status`. Address space that `malloc` has only set aside is left out, as it can be used.
const RESOURCES: [(&str, &[&str]); 2] = [
    ("Max address space", &["VmData:", "VmStk:", "VmExe:", "VmLib:"]),
    ("Max data size", &["VmData:"]),
];

/// The number that follows `key` at the start of a line of the file.
fn figure(file: impl AsRef<Path>, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// The limits that this process is under. Only Linux tells of any.
pub struct Caps {
    resources: Vec<(u64, &'static [&'static str])>,
    groups: Vec<Group>,
}

impl Caps {
    /// A process smaller than this is not what fills its control group.
    const SMALL: u64 = 32 << 20;

    pub fn read() -> Self {
        let limited = |(name, parts)| Some((figure("/proc/self/limits", name)?, parts));
        let membership = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        Self {
            resources: RESOURCES.into_iter().filter_map(limited).collect(),
            groups: Group::limiting(&membership, Path::new("/sys/fs/cgroup")),
        }
    }

    /// The pressure of the nearest limit, on a process with so much `resident`.
    pub fn pressure(&self, resident: u64) -> Pressure {
        let resources = self.resources.iter().map(|&(limit, parts)| {
            let kibibytes: u64 =
                parts.iter().filter_map(|key| figure("/proc/self/status", key)).sum();
            Pressure::of(kibibytes << 10, limit)
        });
        let groups = if resident < Self::SMALL { &[][..] } else { &self.groups };
        resources.chain(groups.iter().filter_map(Group::pressure)).max().unwrap_or(Pressure::Low)
    }
}
