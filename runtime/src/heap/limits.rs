//! How much memory the system lets this process have.
//!
//! The files that describe control groups are those of cgroups(7) and proc_pid_mountinfo(5).

use crate::abi::layout::SPAN;

/// The addresses that an instance takes however little it allocates.
const RESERVED_BYTES: usize = 2 * SPAN;

/// What is assumed where `/proc` is not mounted: the root groups, in their usual places.
const USUAL_GROUPS: &str = "0::/\n1:memory:/";
const USUAL_MOUNTS: &str = "0 0 0:0 / /sys/fs/cgroup rw - cgroup2 none rw\n\
                            0 0 0:0 / /sys/fs/cgroup/memory rw - cgroup none memory";

/// Gives the text of a file, if it can be read.
type ReadFile<'files> = &'files dyn Fn(&str) -> Option<String>;

/// How much memory a heap could use: the least of the machine's, what the process's control groups
/// allow, and what its limit on addresses leaves.
pub(super) fn available_bytes() -> usize {
    // SAFETY: both calls only report.
    let (pages, page_bytes) =
        unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    let physical = (pages as usize).saturating_mul(page_bytes as usize);
    let addresses = address_limit().unwrap_or(usize::MAX).saturating_sub(RESERVED_BYTES);
    let allowed = control_group_limit(&|path| std::fs::read_to_string(path).ok());
    physical.min(addresses).min(allowed)
}

/// How many bytes of addresses the process may have in all, if `ulimit -v` has set a limit.
pub fn address_limit() -> Option<usize> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: the call only fills in `limit`.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as usize)
}

/// The two interfaces to control groups. A system may have both at once.
#[derive(Clone, Copy, PartialEq)]
enum Version {
    One,
    Two,
}

/// A part of the hierarchy of groups that controls memory, and where it can be seen.
struct Mount<'text> {
    version: Version,
    /// The path of the outermost group that is visible, with no slash at its end.
    root: &'text str,
    folder: &'text str,
}

/// The least limit of the process's control group and its ancestors, or else `usize::MAX`.
fn control_group_limit(read: ReadFile<'_>) -> usize {
    let groups = read("/proc/self/cgroup");
    let mounts = read("/proc/self/mountinfo");
    let mut least = usize::MAX;
    for line in mounts.as_deref().unwrap_or(USUAL_MOUNTS).split('\n') {
        if let Some(mount) = Mount::parse(line)
            && let Some(group) = own_group(groups.as_deref().unwrap_or(USUAL_GROUPS), mount.version)
        {
            least = least.min(mount.least_limit(group, read));
        }
    }
    least
}

/// The path of the process's group, from lines such as `4:memory:/a/b` and `0::/a/b`.
fn own_group(groups: &str, version: Version) -> Option<&str> {
    groups.split('\n').find_map(|line| {
        let (_number, rest) = line.split_once(':')?;
        let (controllers, path) = rest.split_once(':')?;
        let is_wanted = match version {
            Version::One => lists_memory(controllers),
            Version::Two => controllers.is_empty(),
        };
        is_wanted.then_some(path)
    })
}

fn lists_memory(names: &str) -> bool {
    names.split(',').any(|name| name == "memory")
}

impl<'text> Mount<'text> {
    /// Reads a line such as `40 36 0:36 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory`.
    fn parse(line: &'text str) -> Option<Mount<'text>> {
        let mut fields = line.split(' ');
        let root = fields.nth(3)?;
        let folder = fields.next()?;
        fields.find(|&field| field == "-")?;
        let file_system = fields.next()?;
        let options = fields.nth(1)?;
        let version = match file_system {
            "cgroup" if lists_memory(options) => Version::One,
            "cgroup2" => Version::Two,
            _ => return None,
        };
        Some(Mount { version, root: if root == "/" { "" } else { root }, folder })
    }

    /// The least limit from a group outwards. A group that is not under the root is known by
    /// another path here, as in some containers, and then the root stands for it.
    fn least_limit(&self, group: &str, read: ReadFile<'_>) -> usize {
        let mut group = group.strip_prefix(self.root).unwrap_or_default();
        let mut least = usize::MAX;
        loop {
            least = least.min(self.limit_of(group, read).unwrap_or(usize::MAX));
            match group.bytes().rposition(|byte| byte == b'/') {
                Some(slash) => group = &group[..slash],
                None => return least,
            }
        }
    }

    /// The limit of one group, by its path from the root.
    fn limit_of(&self, group: &str, read: ReadFile<'_>) -> Option<usize> {
        let (file, label) = match self.version {
            // Unlike `memory.limit_in_bytes`, this figure takes in the ancestors that are hidden.
            Version::One if group.is_empty() && !self.root.is_empty() => {
                ("memory.stat", "hierarchical_memory_limit ")
            }
            Version::One => ("memory.limit_in_bytes", ""),
            Version::Two => ("memory.max", ""),
        };
        let text = read(&format!("{}{group}/{file}", self.folder))?;
        text.split('\n').find_map(|line| line.strip_prefix(label))?.parse().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::control_group_limit;

    const UNIFIED: &str = "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n\
                           30 22 0:26 / /groups rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n";

    fn limit_with(files: &[(&str, &str)]) -> usize {
        control_group_limit(&|wanted| {
            let (_, text) = files.iter().find(|&&(path, _)| path == wanted)?;
            Some(text.to_string())
        })
    }

    #[test]
    fn the_least_limit_of_a_group_and_its_ancestors_holds() {
        for (own, parent, expected) in [("100\n", "200\n", 100), ("max\n", "200\n", 200)] {
            let limit = limit_with(&[
                ("/proc/self/cgroup", "0::/slice/job\n"),
                ("/proc/self/mountinfo", UNIFIED),
                ("/groups/slice/job/memory.max", own),
                ("/groups/slice/memory.max", parent),
                ("/groups/slice/other/memory.max", "1\n"),
            ]);
            assert_eq!(limit, expected);
        }
    }

    #[test]
    fn the_first_version_has_a_hierarchy_for_memory() {
        let mounts = "37 36 0:33 / /groups/cpu rw - cgroup cgroup rw,cpu\n\
                      40 36 0:36 / /groups/memory rw - cgroup cgroup rw,memory\n\
                      46 36 0:42 / /groups/unified rw - cgroup2 cgroup2 rw\n";
        let limit = limit_with(&[
            ("/proc/self/cgroup", "5:cpu:/other\n4:memory:/a/b\n0::/\n"),
            ("/proc/self/mountinfo", mounts),
            ("/groups/memory/a/b/memory.limit_in_bytes", "9223372036854771712\n"),
            ("/groups/memory/a/memory.limit_in_bytes", "300\n"),
            ("/groups/memory/other/memory.limit_in_bytes", "1\n"),
        ]);
        assert_eq!(limit, 300);
    }

    #[test]
    fn a_container_sees_only_a_part_of_the_hierarchy() {
        for (own, expected) in [("400\n", 400), ("600\n", 500)] {
            let limit = limit_with(&[
                ("/proc/self/cgroup", "4:memory:/pod/box/job\n"),
                ("/proc/self/mountinfo", "40 36 0:36 /pod/box /memory ro - cgroup none memory\n"),
                ("/memory/job/memory.limit_in_bytes", own),
                ("/memory/memory.stat", "cache 1\nhierarchical_memory_limit 500\n"),
            ]);
            assert_eq!(limit, expected);
        }
    }

    #[test]
    fn the_usual_places_are_read_without_proc() {
        assert_eq!(limit_with(&[("/sys/fs/cgroup/memory.max", "700\n")]), 700);
        assert_eq!(limit_with(&[]), usize::MAX);
    }
}
