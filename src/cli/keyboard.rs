//! Typing glyphs: a prefix key, and then the key that has the glyph on an APL keyboard.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rustyline::{Cmd, ConditionalEventHandler, Event, EventContext, KeyCode, KeyEvent, Modifiers, RepeatCount};

use crate::syntax::token::ends_in_string;
use crate::system::help::glyph_for;

/// What `prefix` and `key` give. A space after it leaves the prefix itself.
fn composed(prefix: char, key: char) -> String {
    glyph_for(key).map_or_else(|| format!("{prefix}{key}").trim_end().into(), String::from)
}

/// A whole line with its prefix keys applied.
pub(super) fn with_glyphs(typed: &str, prefix: char) -> String {
    let (mut line, mut keys) = (String::new(), typed.chars());
    while let Some(key) = keys.next() {
        if key == prefix && !ends_in_string(&line) {
            line.push_str(&composed(prefix, keys.next().unwrap_or(' ')))
        } else {
            line.push(key)
        }
    }
    line
}

/// What the editor's handlers share.
#[derive(Default)]
pub(super) struct Keys {
    pub prefix: char,
    is_waiting: AtomicBool,
    is_literal: AtomicBool,
}

impl Keys {
    pub fn new(prefix: char) -> Self {
        Self { prefix, ..Self::default() }
    }

    pub fn reset(&self, is_literal: bool) {
        self.is_waiting.store(false, Relaxed);
        self.is_literal.store(is_literal, Relaxed);
    }

    /// Whether the last key was the prefix.
    pub fn is_waiting(&self) -> bool {
        self.is_waiting.load(Relaxed)
    }

    /// Whether the prefix and Tab stand for themselves.
    pub fn is_literal(&self) -> bool {
        self.is_literal.load(Relaxed)
    }
}

pub(super) struct Prefix(pub Arc<Keys>);

impl ConditionalEventHandler for Prefix {
    fn handle(&self, event: &Event, _: RepeatCount, _: bool, context: &EventContext) -> Option<Cmd> {
        let (keys, KeyEvent(code, modifiers)) = (&self.0, *event.get(0)?);
        let was_waiting = keys.is_waiting.swap(false, Relaxed);
        match code {
            KeyCode::Tab if keys.is_literal() => Some(Cmd::Insert(1, "\t".into())),
            _ if keys.is_literal() || modifiers.intersects(Modifiers::CTRL_ALT) => None,
            KeyCode::Char(key) if was_waiting => Some(Cmd::Insert(1, composed(keys.prefix, key))),
            KeyCode::Backspace if was_waiting => Some(Cmd::Repaint),
            KeyCode::Char(key) if key == keys.prefix && !ends_in_string(&context.line()[..context.pos()]) => {
                keys.is_waiting.store(true, Relaxed);
                Some(Cmd::Repaint)
            }
            _ => None,
        }
    }
}
