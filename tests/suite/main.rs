//! Every integration test, a module for each topic, in one program so that it is linked once.

mod command_line;
mod commands;
mod conversions;
mod errors;
mod fast_paths;
mod formats;
mod fuzz;
mod inverses;
mod last_use;
mod library;
mod limits;
mod manual;
mod pages;
#[cfg(unix)]
mod readings;
mod repl;
mod slips;
mod small_arrays;
mod support;
mod text;
mod updates;
mod views;
mod workspaces;
