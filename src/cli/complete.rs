//! Tab in the line editor, which also offers the names of files.

use std::cell::RefCell;

use rustyline::completion::{FilenameCompleter, Pair};

use crate::system::complete::{self, Offers};

#[derive(Default)]
pub(super) struct Completion {
    /// The user's, and the paths into their namespaces.
    pub names: Vec<String>,
    prefix: char,
    /// The text for which several glyphs were last offered. Tab again takes the first.
    last_offer: RefCell<String>,
}

impl Completion {
    pub fn new(prefix: char) -> Self {
        Self { prefix, ..Self::default() }
    }

    /// Where the replaced text starts in `typed`, which ends at the cursor, and what may replace it.
    pub fn complete(&self, typed: &str) -> (usize, Vec<Pair>) {
        let (start, offers) = complete::offers(typed, &self.names, self.prefix);
        let offers = match offers {
            Offers::Words(offers) => offers,
            Offers::Glyphs(mut offers) => {
                if self.last_offer.replace(typed.into()) == typed {
                    self.last_offer.take();
                    offers.truncate(1);
                }
                offers
            }
            Offers::Paths => {
                let found = FilenameCompleter::new().complete_path(&typed[start..], typed.len() - start);
                let (offset, paths) = found.unwrap_or_default();
                return (start + offset, paths);
            }
        };
        (start, offers.into_iter().map(|offer| Pair { display: offer.label, replacement: offer.text }).collect())
    }
}
