//! The interpreter behind the playground. `site/engine.js` is the other side: it writes a request, and reads JSON back.

#![cfg(target_family = "wasm")]

use std::cell::{Cell, OnceCell, RefCell};
use std::io::{self, Write};

use aplomb::{Entry, Example, Interpreter, Interrupter, Verdict};
use serde_json::{Value, json};

const MEMORY: usize = 256 << 20;
/// The bytes that one entry may print.
const MOST_PRINTED: usize = 100_000;

#[link(wasm_import_module = "playground")]
unsafe extern "C" {
    safe fn print(text: *const u8, len: usize);
    safe fn reply(json: *const u8, len: usize);
}

thread_local! {
    static APL: RefCell<Interpreter> = {
        std::panic::set_hook(Box::new(|fault| _ = writeln!(Page, "{fault}")));
        let apl = Interpreter::builder().memory(MEMORY).files(false).screen(100, 30).build(Page);
        INTERRUPTER.with(|cell| _ = cell.set(apl.interrupter()));
        apl.into()
    };
    static INTERRUPTER: OnceCell<Interrupter> = const { OnceCell::new() };
    static PRINTED: Cell<usize> = const { Cell::new(0) };
    static REQUEST: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Passes output on, and interrupts an entry that prints too much.
struct Page;

impl Write for Page {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let before = PRINTED.replace(PRINTED.get().saturating_add(bytes.len()));
        if before < MOST_PRINTED {
            print(bytes.as_ptr(), bytes.len().min(2 * MOST_PRINTED));
        } else {
            INTERRUPTER.with(|cell| cell.get().map(Interrupter::interrupt));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Where to write a request of `len` bytes.
#[unsafe(no_mangle)]
extern "C" fn request(len: usize) -> *mut u8 {
    REQUEST.with_borrow_mut(|bytes| {
        *bytes = vec![0; len];
        bytes.as_mut_ptr()
    })
}

/// Carries out the request, which is a verb, a space and a text.
#[unsafe(no_mangle)]
extern "C" fn answer() {
    let request = String::from_utf8(REQUEST.take()).unwrap_or_default();
    let (verb, text) = request.split_once(' ').unwrap_or_default();
    PRINTED.set(0);
    let answer = APL.with_borrow_mut(|apl| match verb {
        "run" => run(apl, text),
        "check" => check(apl, text),
        "classify" => json!(match apl.classify(text) {
            Entry::Page => "page",
            Entry::Unfinished => "unfinished",
            _ => "code",
        }),
        "complete" => (apl.complete(text).into_iter())
            .map(|offer| json!({"replaced": text[offer.start..], "text": offer.text, "label": offer.label}))
            .collect(),
        _ => aplomb::glyphs()
            .map(|glyph| json!({"symbol": glyph.symbol, "keys": glyph.keys, "names": glyph.names, "help": glyph.help}))
            .collect(),
    });
    let answer = answer.to_string();
    reply(answer.as_ptr(), answer.len());
}

/// The report of the error, or null.
fn run(apl: &mut Interpreter, code: &str) -> Value {
    json!(apl.run(code).err().map(|error| match error.exit_status() {
        Some(_) => "There is nothing to leave here. Clear starts again.".into(),
        None if PRINTED.get() >= MOST_PRINTED && error.class_name() == "INTERRUPT" => {
            format!("LIMIT ERROR: one entry may print {} kB here, so this one was stopped", MOST_PRINTED / 1000)
        }
        None => error.report(),
    }))
}

fn check(apl: &mut Interpreter, page: &str) -> Value {
    let example = |Example { line, input, verdict, notes, .. }: &Example| {
        let mut fields = match verdict {
            Verdict::Passed => json!({"verdict": "passed"}),
            Verdict::Failed { expected, actual } => json!({"verdict": "failed", "sides": [expected, actual]}),
            Verdict::Skipped(reason) => json!({"verdict": "skipped", "reason": reason}),
        };
        (fields["line"], fields["input"], fields["notes"]) = (json!(line), json!(input), json!(notes));
        fields
    };
    let report = apl.check(page);
    let examples: Value = report.examples().iter().map(example).collect();
    json!({"examples": examples, "notes": report.notes(), "summary": report.summary(), "passes": report.is_success()})
}
