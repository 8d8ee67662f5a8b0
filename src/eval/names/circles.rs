//! Finding the namespaces that only refer to each other. A parent and its child are already such a circle.
//!
//! Every value counts its owners. Where all the owners of a reference are found inside namespaces, nothing outside
//! holds it. So the rest are the roots, and no list of those is needed. What is not looked into, such as a function
//! or a view, counts as outside: that can keep a namespace, and never loses one.

use std::collections::HashMap;

use crate::array::{Kind, Value};
use crate::eval::names::spaces::{ROOT, Spaces};

/// A namespace, or a nested array that has several owners. The first are numbered by their slots.
#[derive(Clone, Default)]
struct Node {
    /// Its owners that have not been found. `None` if none has.
    unfound: Option<usize>,
    holds: Vec<usize>,
}

struct Graph<'a> {
    spaces: &'a Spaces,
    nodes: Vec<Node>,
    /// The nodes of arrays, by where their items lie.
    arrays: HashMap<*const Value, usize>,
    /// Values that have yet to be looked at, each with the node that holds it.
    waiting: Vec<(usize, &'a [Value])>,
    steps: usize,
}

impl<'a> Graph<'a> {
    fn look_at(&mut self, holder: usize, value: &'a Value) {
        self.steps += 1;
        let (node, parts) = match value.as_reference() {
            Some(reference) => match self.spaces.find(value) {
                Ok(slot) if slot != ROOT => (slot as usize, reference.parent.as_slice()),
                _ => return,
            },
            None if value.kind() == Kind::Any && value.is_plain() && value.len() > 0 => {
                let Some(items) = value.resident().and_then(|items| items.of::<Value>()) else { return };
                if value.owners() == 1 {
                    return self.waiting.push((holder, items));
                }
                let node = *self.arrays.entry(items.as_ptr()).or_insert(self.nodes.len());
                self.nodes.resize_with(self.nodes.len().max(node + 1), Node::default);
                (node, items)
            }
            None => return,
        };
        if self.nodes[node].unfound.is_none() {
            self.waiting.push((node, parts));
        }
        *self.nodes[node].unfound.get_or_insert(value.owners()) -= 1;
        self.nodes[holder].holds.push(node);
    }
}

/// Their slots, and how many steps the search took.
pub(in crate::eval) fn unreachable(spaces: &Spaces) -> (Vec<u32>, usize) {
    let nodes = vec![Node::default(); spaces.len()];
    let mut graph = Graph { spaces, nodes, arrays: HashMap::new(), waiting: Vec::new(), steps: spaces.len() };
    for slot in 0..spaces.len() {
        for value in spaces[slot as u32].members().filter_map(|(_, binding)| binding.array()) {
            graph.look_at(slot, value);
            while let Some((holder, values)) = graph.waiting.pop() {
                values.iter().for_each(|value| graph.look_at(holder, value));
            }
        }
    }
    let mut is_reached: Vec<bool> = graph.nodes.iter().map(|node| node.unfound != Some(0)).collect();
    let mut reached: Vec<usize> = (0..is_reached.len()).filter(|&node| is_reached[node]).collect();
    while let Some(node) = reached.pop() {
        for &held in &graph.nodes[node].holds {
            if !is_reached[held] {
                is_reached[held] = true;
                reached.push(held);
            }
        }
    }
    ((0..spaces.len() as u32).filter(|&slot| !is_reached[slot as usize]).collect(), graph.steps)
}
