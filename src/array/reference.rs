//! A reference to a namespace, as a simple scalar. It only names the namespace: the workspace keeps what is in it.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::storage::Body;
use super::{Kind, Value};

/// The slots of a workspace that nothing refers to any more.
pub(crate) type Abandoned = Rc<RefCell<Vec<u32>>>;

pub(crate) struct Reference {
    /// Two references match if these do. No number is given out twice.
    pub serial: u64,
    /// Where its workspace keeps it.
    pub slot: u32,
    pub title: Title,
    /// The namespace that it was made in.
    pub parent: Option<Value>,
    abandoned: Option<Abandoned>,
}

/// What a namespace is shown as, after its parent.
#[derive(Clone, PartialEq)]
pub(crate) enum Title {
    Root,
    Null,
    Unnamed,
    Json,
    Named(Rc<str>),
    /// `⎕DMX`. Alone it is shown as its `EM` and `Message`, or as nothing if there has been no error.
    LastError(Option<Rc<[String; 2]>>),
}

const NULL_SERIAL: u64 = 0;
pub(crate) const ROOT_SERIAL: u64 = 1;

impl Value {
    fn of_reference(reference: Reference) -> Self {
        Self::of_body(&[], Kind::Any, Body::Reference(reference))
    }

    fn predefined(serial: u64, title: Title) -> Self {
        Self::of_reference(Reference { serial, slot: 0, title, parent: None, abandoned: None })
    }

    /// `⎕NULL`
    pub fn null() -> Self {
        Self::predefined(NULL_SERIAL, Title::Null)
    }

    /// `#`
    pub fn root() -> Self {
        Self::predefined(ROOT_SERIAL, Title::Root)
    }

    /// The first reference to a new namespace. When the last copy of it goes, `slot` is added to `abandoned`.
    pub fn namespace(slot: u32, title: Title, parent: Self, abandoned: Abandoned) -> Self {
        static NEXT_SERIAL: AtomicU64 = AtomicU64::new(ROOT_SERIAL + 1);
        let serial = NEXT_SERIAL.fetch_add(1, Relaxed);
        Self::of_reference(Reference { serial, slot, title, parent: Some(parent), abandoned: Some(abandoned) })
    }

    pub fn as_reference(&self) -> Option<&Reference> {
        if let Body::Reference(reference) = self.body()? { Some(reference) } else { None }
    }
}

impl Reference {
    /// Itself, its parent, and so on up to the root.
    pub fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |child| child.parent.as_ref()?.as_reference())
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        const MOST_SHOWN: usize = 32;
        let mut titles: Vec<&str> = (self.lineage().take(MOST_SHOWN))
            .map(|reference| match &reference.title {
                Title::Root => "#",
                Title::Null => "[Null]",
                Title::Unnamed | Title::LastError(_) => "[Namespace]",
                Title::Json => "[JSON object]",
                Title::Named(name) => name,
            })
            .collect();
        titles.extend(self.lineage().nth(MOST_SHOWN).map(|_| "…"));
        titles.reverse();
        out.write_str(&titles.join("."))
    }
}

impl Drop for Reference {
    fn drop(&mut self) {
        self.abandoned.iter().for_each(|slots| slots.borrow_mut().push(self.slot));
    }
}
