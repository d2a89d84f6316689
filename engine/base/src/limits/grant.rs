//! How much memory the operating system grants. Past it, the process would be killed with no
//! message.

use super::Limit;
use std::sync::LazyLock;

/// What the process may grow by between two looks at its memory.
const MARGIN: u64 = 32 << 20;

/// The bounds that are known, in bytes. Only Linux tells them.
#[derive(Debug, Default)]
pub struct Grant {
    /// On what the process has mapped: `ulimit -v` and `ulimit -d`.
    mapped: Option<u64>,
    /// On what it has resident: by its control groups, and by the machine's memory and swap.
    resident: Option<u64>,
}

/// A fact about the process, which is read once it has grown large.
pub static GRANT: LazyLock<Grant> = LazyLock::new(Grant::read);

impl Grant {
    fn read() -> Grant {
        let read = |path: &str| std::fs::read_to_string(path).ok();
        let machine = read("/proc/meminfo").and_then(|text| machine_memory(&text));
        let files = read("/proc/self/cgroup").map_or(Vec::new(), |text| group_files(&text));
        let groups = files.iter().filter_map(|file| read(file)?.trim().parse().ok());
        Grant {
            mapped: read("/proc/self/limits").and_then(|text| address_space(&text)),
            resident: groups.chain(machine).min(),
        }
    }

    /// Refuses to have this many bytes mapped, or this many resident.
    pub fn allow(&self, mapped: u64, resident: u64) -> Result<(), Limit> {
        for (wanted, most) in [(mapped, self.mapped), (resident, self.resident)] {
            if let Some(most) = most.filter(|&most| wanted.saturating_add(MARGIN) > most) {
                return Err(Limit::SystemMemory(most));
            }
        }
        Ok(())
    }
}

/// The first number after a label that starts a line.
fn number_after(text: &str, label: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

fn address_space(limits: &str) -> Option<u64> {
    let labels = ["Max address space", "Max data size"];
    labels.into_iter().filter_map(|label| number_after(limits, label)).min()
}

fn machine_memory(meminfo: &str) -> Option<u64> {
    let kibibytes = number_after(meminfo, "MemTotal:")? + number_after(meminfo, "SwapTotal:")?;
    Some(kibibytes << 10)
}

/// The files that hold the limits of the process's control group, and of those around it.
fn group_files(membership: &str) -> Vec<String> {
    let mut files = Vec::new();
    for line in membership.lines() {
        let (folder, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        for group in std::path::Path::new(group).ancestors() {
            let group = group.to_string_lossy();
            files.push(format!("{folder}{}/{file}", group.trim_end_matches('/')));
        }
    }
    files
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lower_soft_limit_counts() {
        let limits = "Max data size   5000  unlimited  bytes\nMax address space  9000  9999  bytes";
        assert_eq!(address_space(limits), Some(5000));
        assert_eq!(address_space("Max address space  unlimited  unlimited  bytes"), None);
    }

    #[test]
    fn swap_counts_as_memory() {
        assert_eq!(machine_memory("MemTotal:  3 kB\nMemFree: 1 kB\nSwapTotal:  1 kB"), Some(4096));
    }

    #[test]
    fn every_enclosing_group_counts() {
        let expected = [
            "/sys/fs/cgroup/memory/memory.limit_in_bytes",
            "/sys/fs/cgroup/jobs/memory.max",
            "/sys/fs/cgroup/memory.max",
        ];
        assert_eq!(group_files("5:cpu:/other\n4:memory:/\n0::/jobs"), expected);
    }

    #[test]
    fn a_run_stops_short_of_the_grant() {
        let grant = Grant { mapped: None, resident: Some(1 << 30) };
        assert_eq!(grant.allow(u64::MAX, 1 << 29), Ok(()));
        assert_eq!(grant.allow(0, (1 << 30) - 1), Err(Limit::SystemMemory(1 << 30)));
    }
}
