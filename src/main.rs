//! The `pronk` command.

use pronk_runtime::ReportingAllocator;

#[global_allocator]
static ALLOCATOR: ReportingAllocator = ReportingAllocator;

fn main() -> std::process::ExitCode {
    pronk::cli::main()
}
