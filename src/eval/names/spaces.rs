//! Where the members of namespaces are kept. A reference names a slot here, and the slot is emptied once no
//! reference to it is left. Those that only refer to each other are found from time to time, by [`circles`].

use crate::array::Value;
use crate::array::reference::{Abandoned, ROOT_SERIAL, Title};
use crate::error::{Fault, Result, fail};
use crate::eval::function::Binding;
use crate::eval::names::circles;
use crate::eval::names::undo::SpaceId;
use crate::primitive::Conventions;
use crate::runtime::budget::{self, Hold};
use crate::syntax::symbols::Symbol;

/// The slot of `#`, whose members are the global names and are kept with those.
pub(crate) const ROOT: u32 = 0;

pub(crate) struct Space {
    serial: u64,
    /// In the order of their symbols.
    members: Vec<(Symbol, Option<Binding>)>,
    /// Out of date while this is the current namespace.
    pub conventions: Conventions,
    held: Hold,
}

impl Space {
    fn new(serial: u64, members: Vec<(Symbol, Option<Binding>)>, conventions: Conventions) -> Self {
        Self { serial, held: Hold::new(Self::bytes(members.capacity())), members, conventions }
    }

    /// With its share of the room that the list of spaces keeps for growing.
    fn bytes(capacity: usize) -> usize {
        2 * size_of::<Self>() + capacity * size_of::<(Symbol, Option<Binding>)>()
    }

    pub fn get(&self, symbol: Symbol) -> Option<&Binding> {
        self.members[self.members.binary_search_by_key(&symbol, |member| member.0).ok()?].1.as_ref()
    }

    pub fn place(&mut self, symbol: Symbol) -> &mut Option<Binding> {
        let index = self.members.binary_search_by_key(&symbol, |member| member.0).unwrap_or_else(|index| {
            self.members.insert(index, (symbol, None));
            drop(std::mem::replace(&mut self.held, Hold::new(0)));
            self.held = Hold::new(Self::bytes(self.members.capacity()));
            index
        });
        &mut self.members[index].1
    }

    pub fn members(&self) -> impl Iterator<Item = (Symbol, &Binding)> {
        self.members.iter().filter_map(|(symbol, binding)| Some((*symbol, binding.as_ref()?)))
    }
}

/// It is empty until the first namespace is made, and from then on starts with the root.
#[derive(Default)]
pub(crate) struct Spaces {
    slots: Vec<Space>,
    vacant: Vec<u32>,
    abandoned: Abandoned,
    /// The serial number of the namespace that was made last.
    newest: u64,
    /// The values that the last search for circles looked at, less what has been earned since towards the next.
    owed: usize,
    /// The bytes in use when work was last counted.
    used: usize,
}

impl Spaces {
    /// The namespaces that the two share are never emptied in the copy.
    pub fn fork(&self) -> Self {
        let slots = self.slots.iter().map(|space| Space::new(space.serial, space.members.clone(), space.conventions));
        Self { slots: slots.collect(), vacant: self.vacant.clone(), newest: self.newest, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.slots.len() <= self.vacant.len() + 1
    }

    /// Where a name is given twice, the later value stands.
    pub fn add(
        &mut self,
        title: Title,
        parent: Value,
        mut members: Vec<(Symbol, Option<Binding>)>,
        conventions: Conventions,
    ) -> Value {
        self.tidy();
        if self.slots.is_empty() {
            self.slots.push(Space::new(ROOT_SERIAL, Vec::new(), conventions));
        }
        if !members.is_sorted_by(|a, b| a.0 < b.0) {
            members.reverse();
            members.sort_by_key(|member| member.0);
            members.dedup_by_key(|member| member.0);
        }
        let slot = self.vacant.pop().unwrap_or(self.slots.len() as u32);
        let reference = Value::namespace(slot, title, parent, self.abandoned.clone());
        self.newest = reference.as_reference().map_or(0, |reference| reference.serial);
        let space = Space::new(self.newest, members, conventions);
        match self.slots.get_mut(slot as usize) {
            Some(vacant) => *vacant = space,
            None => self.slots.push(space),
        }
        reference
    }

    /// Empties the namespaces that nothing refers to. It looks for circles only as often as keeps the time linear: each
    /// call earns a few steps of the search, and so does each kilobyte by which the workspace has grown.
    pub fn tidy(&mut self) {
        const STEPS_A_CALL: usize = 2;
        self.reclaim();
        let grown = budget::used().saturating_sub(std::mem::replace(&mut self.used, budget::used()));
        self.owed = self.owed.saturating_sub(STEPS_A_CALL + grown / 1024);
        if self.owed == 0 {
            self.collect();
        }
    }

    /// For when a line has ended or a name is erased. It earns more steps: one for each kilobyte in use, up to a bound
    /// that keeps a long script linear.
    pub fn tidy_eagerly(&mut self) {
        const MOST_STEPS: usize = 4096;
        self.owed = self.owed.saturating_sub((budget::used() / 1024).min(MOST_STEPS));
        self.tidy();
    }

    /// Empties every namespace that cannot be reached, and says whether that gave any memory back.
    pub fn collect(&mut self) -> bool {
        /// What a search is taken to cost even if it finds next to nothing to look at.
        const LEAST_STEPS: usize = 64;
        let before = budget::used();
        self.reclaim();
        if !self.is_empty() {
            let (lost, steps) = circles::unreachable(self);
            for slot in lost {
                self.slots[slot as usize].members = Vec::new();
            }
            self.reclaim();
            (self.owed, self.used) = (steps.max(LEAST_STEPS), budget::used());
        }
        budget::used() < before
    }

    pub fn newest(&self) -> u64 {
        self.newest.max(ROOT_SERIAL)
    }

    /// A slot that is empty has the root's serial number.
    pub(in crate::eval) fn id(&self, slot: u32) -> SpaceId {
        (slot, self.slots.get(slot as usize).map_or(ROOT_SERIAL, |space| space.serial))
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// Empties every namespace that nothing refers to, and any that only those did.
    fn reclaim(&mut self) {
        let next = |abandoned: &Abandoned| abandoned.borrow_mut().pop();
        while let Some(slot) = next(&self.abandoned) {
            let space = &mut self.slots[slot as usize];
            (space.serial, space.members, space.held) = (ROOT_SERIAL, Vec::new(), Hold::new(0));
            self.vacant.push(slot);
            if self.is_empty() {
                (self.slots, self.vacant) = Default::default();
            }
        }
    }

    /// The slot of the namespace that `value` refers to.
    pub fn find(&self, value: &Value) -> Result<u32> {
        match value.as_reference() {
            Some(root) if root.serial == ROOT_SERIAL => Ok(ROOT),
            Some(own) if self.slots.get(own.slot as usize).is_some_and(|space| space.serial == own.serial) => {
                Ok(own.slot)
            }
            Some(other) if other.title != Title::Null => fail!(Domain, "{other} belongs to another workspace"),
            _ => {
                fail!(Domain because Fault::NotANamespace, "a namespace is needed here, but this is {}", value.describe())
            }
        }
    }
}

impl std::ops::Index<u32> for Spaces {
    type Output = Space;

    fn index(&self, slot: u32) -> &Space {
        &self.slots[slot as usize]
    }
}

impl std::ops::IndexMut<u32> for Spaces {
    fn index_mut(&mut self, slot: u32) -> &mut Space {
        &mut self.slots[slot as usize]
    }
}
