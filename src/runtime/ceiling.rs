//! How much memory the process can really have.

/// A third of what the process can have, which leaves room for other programs.
pub(super) fn default_limit() -> usize {
    usize::try_from(process_ceiling().unwrap_or(12 << 30) / 3).unwrap_or(usize::MAX)
}

/// Past this the system would refuse memory, perhaps to code that cannot report it. The rest of the address space is
/// for the program, its stacks, and blocks that await reuse.
pub(super) fn highest_limit() -> usize {
    address_space().and_then(|bytes| usize::try_from(bytes / 2).ok()).unwrap_or(usize::MAX)
}

#[cfg(target_os = "linux")]
fn address_space() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()
}

#[cfg(not(target_os = "linux"))]
fn address_space() -> Option<u64> {
    None
}

#[cfg(target_os = "linux")]
fn process_ceiling() -> Option<u64> {
    let system = rustix::system::sysinfo();
    let physical = u64::from(system.mem_unit).checked_mul(system.totalram as _);
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let files = groups.lines().filter_map(|line| match line.splitn(3, ':').collect::<Vec<_>>()[..] {
        [_, "", group] => Some((group, "/sys/fs/cgroup", "memory.max")),
        [_, "memory", group] => Some((group, "/sys/fs/cgroup/memory", "memory.limit_in_bytes")),
        _ => None,
    });
    // A group is bound by each group above it too.
    let group_limits = files.flat_map(|(group, root, file)| {
        let read = move |group: &std::path::Path| std::fs::read_to_string(format!("{root}{}/{file}", group.display()));
        std::path::Path::new(group).ancestors().map(move |group| read(group).ok()?.trim().parse().ok())
    });
    let limits = [physical, address_space()];
    limits.into_iter().chain(group_limits).flatten().min()
}

#[cfg(not(target_os = "linux"))]
fn process_ceiling() -> Option<u64> {
    None
}
