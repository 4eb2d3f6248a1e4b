//! The memory that this process may have.

use std::fs;
use std::path::Path;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// In bytes, if the system tells.
pub fn present() -> Option<u64> {
    let system =
        System::new_with_specifics(RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()));
    let read = |path: &Path| fs::read(path).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    group_limit(&read).into_iter().chain([system.total_memory()]).filter(|&bytes| bytes > 0).min()
}

/// The bytes that it may still reserve, used or not, if `ulimit -v` or `ulimit -d` limits them.
pub fn reservable() -> Option<u64> {
    let [limits, status] =
        ["limits", "status"].map(|name| fs::read_to_string(Path::new("/proc/self").join(name)).unwrap_or_default());
    let number = |text: &str, name: &str| {
        text.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse::<u64>().ok())
    };
    let left = |(limit, kilobytes): (&str, &str)| {
        Some(number(&limits, limit)?.saturating_sub(1024 * number(&status, kilobytes)?))
    };
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")].into_iter().filter_map(left).min()
}

/// The lowest limit on the process's control group or on any above it, in either version of Linux's control groups.
///
/// A batch system puts its limit on the job's group, and the process some levels below that.
fn group_limit(read: &dyn Fn(&Path) -> Option<String>) -> Option<u64> {
    let (groups, mounts) = (read("/proc/self/cgroup".as_ref())?, read("/proc/self/mountinfo".as_ref())?);
    let of_mount = |line: &str| {
        let (place, kind) = line.split_once(" - ")?;
        let (controller, file) = match kind.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => ("", "memory.max"),
            ["cgroup", _, options] if options.split(',').any(|option| option == "memory") => {
                ("memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let group = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == controller).then_some(group)
        })?;
        // A container sees only its own part of the hierarchy.
        let mut fields = place.split(' ').skip(3).map(|field| field.replace("\\040", " ").replace("\\134", "\\"));
        let (top, mounted_at) = (fields.next()?, fields.next()?);
        let below = Path::new(group).strip_prefix(top).unwrap_or(Path::new(""));
        let limit = |level| read(&Path::new(&mounted_at).join(level).join(file))?.trim().parse::<u64>().ok();
        below.ancestors().filter_map(limit).min()
    };
    mounts.lines().filter_map(of_mount).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNIFIED: &str = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n";

    fn limit(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<u64> {
        group_limit(&|path| match path.to_str()? {
            "/proc/self/cgroup" => Some(groups.to_owned()),
            "/proc/self/mountinfo" => Some(format!("22 1 8:1 / / rw - ext4 /dev/sda1 rw\n{mounts}")),
            _ => files.iter().find(|file| Path::new("/sys/fs/cgroup").join(file.0) == path).map(|file| file.1.into()),
        })
    }

    #[test]
    fn the_lowest_limit_above_the_process_counts() {
        let files = [
            ("slurm/memory.max", "9000\n"),
            ("slurm/job_7/memory.max", "2000\n"),
            ("slurm/job_7/step_0/memory.max", "max\n"),
            ("slurm/job_8/memory.max", "1000\n"),
        ];
        assert_eq!(limit("0::/slurm/job_7/step_0\n", UNIFIED, &files), Some(2000));
        assert_eq!(limit("0::/user.slice\n", UNIFIED, &files), None);
        assert_eq!(limit("0::/\n", UNIFIED, &[("memory.max", "500\n")]), Some(500));
    }

    #[test]
    fn version_1_is_read_on_a_host_and_in_a_container() {
        let groups = "5:cpu,cpuacct:/other\n4:memory:/box/job\n0::/\n";
        let mount = |top| format!("36 32 0:33 {top} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n{UNIFIED}");
        let files = [
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/box/memory.limit_in_bytes", "3000\n"),
            ("memory/job/memory.limit_in_bytes", "700\n"),
        ];
        assert_eq!(limit(groups, &mount("/"), &files), Some(3000));
        assert_eq!(limit(groups, &mount("/box"), &files), Some(700));
    }
}
