//! Linux's control groups, by which containers and batch systems limit memory.

use std::path::{Path, PathBuf};

use super::{Pressure, figure};

/// What one version of the interface calls a group's limit, and the use that cannot be reclaimed.
#[derive(Clone, Copy)]
struct Version {
    limit: &'static str,
    used: [&'static str; 2],
}

const FIRST: Version =
    Version { limit: "memory.limit_in_bytes", used: ["total_rss ", "total_shmem "] };
const SECOND: Version = Version { limit: "memory.max", used: ["anon ", "shmem "] };

/// A group with a limit, which all the processes in it share.
pub struct Group {
    folder: PathBuf,
    version: Version,
    limit: u64,
}

impl Group {
    /// The first version writes "no limit" as a number above this.
    const UNLIMITED: u64 = 1 << 60;

    /// The groups with a limit that hold a process, given its `/proc/PID/cgroup`.
    pub fn limiting(membership: &str, mount: &Path) -> Vec<Self> {
        let mut groups = Vec::new();
        for line in membership.lines() {
            let (root, version, path) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
                [_, "", path] => (mount.to_owned(), SECOND, path),
                [_, controllers, path] if controllers.split(',').any(|it| it == "memory") => {
                    (mount.join(controllers), FIRST, path)
                }
                _ => continue,
            };
            // In a container the root may be the group itself, and the folders below it absent.
            for ancestor in Path::new(path.trim_start_matches('/')).ancestors() {
                let folder = root.join(ancestor);
                let limit =
                    figure(folder.join(version.limit), "").filter(|&it| it < Self::UNLIMITED);
                groups.extend(limit.map(|limit| Self { folder, version, limit }));
            }
        }
        groups
    }

    pub fn pressure(&self) -> Option<Pressure> {
        let [own, shared] =
            self.version.used.map(|key| figure(self.folder.join("memory.stat"), key));
        Some(Pressure::of(own? + shared.unwrap_or(0), self.limit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pressures(membership: &str, files: &[(&str, &str)]) -> Vec<Pressure> {
        let mount = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = mount.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        Group::limiting(membership, mount.path()).iter().filter_map(Group::pressure).collect()
    }

    #[test]
    fn the_limit_of_an_outer_group_counts_and_its_cache_does_not() {
        let files = [
            ("job/step/memory.max", "max\n"),
            ("job/memory.max", "1000\n"),
            ("job/memory.stat", "anon_thp 0\nanon 800\nfile 150\nshmem 50\n"),
        ];
        assert_eq!(pressures("0::/job/step\n", &files), [Pressure::High]);
    }

    #[test]
    fn a_container_has_its_group_at_the_root() {
        let files = |limit| {
            [
                ("memory/memory.limit_in_bytes", limit),
                ("memory/memory.stat", "rss 1\ntotal_rss 990\n"),
            ]
        };
        let membership = "5:cpu:/\n4:memory:/docker/abc\n";
        assert_eq!(pressures(membership, &files("1000")), [Pressure::Critical]);
        assert_eq!(pressures(membership, &files("4000")), [Pressure::Low]);
        assert_eq!(pressures(membership, &files("9223372036854771712")), []);
    }
}
