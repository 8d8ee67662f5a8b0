//! Why the program ends early.

pub(super) enum Exit {
    /// An APL error or a failed example, which has been reported; or `⎕OFF`.
    Status(u8),
    /// A wrong call, or a file that cannot be read.
    Misuse(String),
}
