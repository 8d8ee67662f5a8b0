//! The `aplomb` program.

#[global_allocator]
static ALLOCATOR: aplomb::Allocator = aplomb::Allocator;

fn main() -> std::process::ExitCode {
    aplomb::command_line()
}
