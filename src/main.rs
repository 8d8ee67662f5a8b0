//! The `aplomb` program.

/// It keeps freed pages for the next array, where the system's allocator would have them faulted in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    aplomb::command_line()
}
