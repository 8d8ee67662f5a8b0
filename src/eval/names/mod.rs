//! Names and namespaces: where a value is kept, and which code sees it. Start at [`scope`].

pub(crate) mod activation;
pub(super) mod change_space;
pub(super) mod circles;
pub(crate) mod namespace;
pub(crate) mod scope;
pub(super) mod spaces;
pub(super) mod undo;
