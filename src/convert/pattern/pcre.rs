//! The binding to PCRE2, the engine that APL programs write their patterns for.
//!
//! PCRE2 can be stopped only from a callout, and callouts are slow. So a pattern is compiled in up to three
//! [`Form`]s, which match alike and have their callouts in different places. A search starts with the cheapest, and
//! changes to another if that turns out to be slow.

use std::cell::OnceCell;
use std::ffi::{CStr, c_int, c_void};
use std::ptr::{NonNull, null_mut};
use std::time::Duration;

use pcre2_sys::*;

use super::matches::Match;
use super::{Flags, Mode};
use crate::error::{Result, refuse};
use crate::runtime::budget::{self, Hold};
use crate::runtime::{cancel, host, stack};
use crate::text;

unsafe extern "C" {
    // `pcre2-sys` leaves this one out.
    fn pcre2_set_callout_8(context: *mut pcre2_match_context_8, callout: Callout, data: *mut c_void) -> c_int;
}

type Callout = unsafe extern "C" fn(*const CalloutBlock, *mut c_void) -> c_int;

/// Where a compiled pattern has its callouts.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// One in front, for each place that the pattern is tried at. The work at each place has a low limit.
    Quick,
    /// The same in an alternative of its own. PCRE2 then stops at every character. But it can again remember how far a
    /// leading repeat has got, as in `[a-z]+\d`, without which a search that fails takes quadratic time.
    Remembering,
    /// One before each item, for a pattern that has passed the low limit.
    Stoppable,
}

/// The start of what PCRE2 tells a callout, as its manual lays it out.
#[repr(C)]
struct CalloutBlock {
    _numbers: [u32; 4],
    _pointers: [*const c_void; 3],
    _subject_length: usize,
    start_match: usize,
}

/// How quickly a search in the [`Form::Quick`] moves through its subject.
struct Pace {
    callouts: usize,
    /// A time, and the place that had been reached by then.
    last_look: Option<(Duration, usize)>,
    is_slow: bool,
}

impl Pace {
    /// The clock takes as long to read as a callout takes.
    const CALLOUTS_PER_LOOK: usize = 64;
    /// Several times what the [`Form::Remembering`] takes for a byte.
    const SLOW_BYTE: Duration = Duration::from_nanos(200);

    fn note(&mut self, place: usize) {
        self.callouts += 1;
        if self.callouts.is_multiple_of(Self::CALLOUTS_PER_LOOK) {
            let now = host::now();
            if let Some((then, reached)) = self.last_look.replace((now, place)) {
                self.is_slow = now - then > Self::SLOW_BYTE.mul_f64(place.saturating_sub(reached) as f64);
            }
        }
    }
}

/// `pace` is null where it is not watched.
unsafe extern "C" fn stop_if_needed(block: *const CalloutBlock, pace: *mut c_void) -> c_int {
    // SAFETY: PCRE2 passes its block, and the pointer that `Regex::find` gave it, which nothing else uses meanwhile.
    let (block, pace) = unsafe { (&*block, pace.cast::<Pace>().as_mut()) };
    let is_slow = pace.is_some_and(|pace| {
        pace.note(block.start_match);
        pace.is_slow
    });
    if is_slow || cancel::must_stop() { PCRE2_ERROR_CALLOUT } else { 0 }
}

/// Something that PCRE2 made, with the function that frees it.
struct Owned<T>(NonNull<T>, unsafe extern "C" fn(*mut T));

impl<T> Owned<T> {
    /// # Safety
    ///
    /// `made` is null, or is new and is what `free` frees.
    unsafe fn new(made: *mut T, free: unsafe extern "C" fn(*mut T)) -> Result<Self> {
        NonNull::new(made)
            .map_or_else(|| refuse!(WsFull, "was refused memory for a pattern"), |made| Ok(Self(made, free)))
    }

    fn get(&self) -> *mut T {
        self.0.as_ptr()
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: `new` was promised it.
        unsafe { self.1(self.get()) }
    }
}

pub(super) struct Regex {
    text: String,
    options: u32,
    /// Where a callout may first stand: settings such as `(*CRLF)` must stay in front of it.
    start: usize,
    quick: Code,
    /// The other forms, once they have been needed. `None` is one that is too large to compile.
    remembering: OnceCell<Option<Code>>,
    stoppable: OnceCell<Option<Code>>,
    results: Owned<pcre2_match_data_8>,
    context: Owned<pcre2_match_context_8>,
}

struct Code {
    compiled: Owned<pcre2_code_8>,
    held: Hold,
}

fn message(code: c_int) -> String {
    let mut bytes = [0; 256];
    // SAFETY: it writes within the length that it is given.
    let len = unsafe { pcre2_get_error_message_8(code, bytes.as_mut_ptr(), bytes.len()) };
    String::from_utf8_lossy(&bytes[..len.max(0) as usize]).into()
}

impl Code {
    fn new(pattern: &str, options: u32) -> Result<Self> {
        let (mut problem, mut offset) = (0, 0);
        // SAFETY: the pattern is given with its length, and the context outlives the call.
        let compiled = stack::deeper(|| unsafe {
            let context = Owned::new(pcre2_compile_context_create_8(null_mut()), pcre2_compile_context_free_8)?;
            pcre2_set_newline_8(context.get(), PCRE2_NEWLINE_ANY);
            pcre2_set_bsr_8(context.get(), PCRE2_BSR_UNICODE);
            let code =
                pcre2_compile_8(pattern.as_ptr(), pattern.len(), options, &mut problem, &mut offset, context.get());
            Owned::new(code, pcre2_code_free_8)
        });
        let Ok(compiled) = compiled else {
            let before = pattern[..pattern.floor_char_boundary(offset)].chars().count();
            let place = if offset < pattern.len() { format!("character {}", before + 1) } else { "its end".into() };
            refuse!(Domain, "cannot read the pattern {} at {place}: {}", text::abridge(pattern, 60), message(problem));
        };
        // SAFETY: the code is alive. Where no machine code can be made, matching interprets the pattern.
        unsafe { pcre2_jit_compile_8(compiled.get(), PCRE2_JIT_COMPLETE) };
        let mut code = Self { compiled, held: Hold::new(0) };
        // SAFETY: both are sizes.
        let bytes = unsafe { code.info::<usize>(PCRE2_INFO_SIZE) + code.info::<usize>(PCRE2_INFO_JITSIZE) };
        code.held.add(bytes + 2 * pattern.len()).map(|()| code)
    }

    /// # Safety
    ///
    /// `T` is the type that PCRE2's manual gives for `what`.
    unsafe fn info<T: Default>(&self, what: u32) -> T {
        let mut answer = T::default();
        // SAFETY: the code is alive, and the caller promises the rest.
        unsafe { pcre2_pattern_info_8(self.compiled.get(), what, (&raw mut answer).cast()) };
        answer
    }
}

impl Regex {
    pub fn new(pattern: &str, flags: Flags) -> Result<Self> {
        let quote = |c: char| (!flags.is_regex && c.is_ascii_punctuation()).then_some('\\').into_iter().chain([c]);
        let text: String = pattern.chars().flat_map(quote).collect();
        let wanted = [
            (flags.ignores_case, PCRE2_CASELESS),
            (flags.mode == Mode::Mixed, PCRE2_MULTILINE),
            (flags.dot_matches_all, PCRE2_DOTALL),
            (!flags.is_greedy, PCRE2_UNGREEDY),
            (flags.has_unicode_classes, PCRE2_UCP),
        ];
        // `\C` could end a match inside a character.
        let always = PCRE2_UTF | PCRE2_NEVER_BACKSLASH_C;
        let options = wanted.iter().filter(|option| option.0).fold(always, |all, option| all | option.1);
        let settings = text.split_inclusive(')').take_while(|part| part.starts_with("(*")).take(20);
        let mut places = std::iter::once(0)
            .chain(settings.scan(0, |end, part| Some(*end + part.len()).inspect(|&next| *end = next)));
        let compiled_at = |at| Some((at, Code::new(&format!("{}(?C){}", &text[..at], &text[at..]), options).ok()?));
        let Some((start, quick)) = places.find_map(compiled_at) else {
            // An error is told of the pattern as it was written.
            Code::new(&text, options)?;
            refuse!(Limit, "cannot take so large a pattern");
        };
        // SAFETY: each is new.
        unsafe {
            let results = pcre2_match_data_create_from_pattern_8(quick.compiled.get(), null_mut());
            let results = Owned::new(results, pcre2_match_data_free_8)?;
            let context = Owned::new(pcre2_match_context_create_8(null_mut()), pcre2_match_context_free_8)?;
            let (remembering, stoppable) = Default::default();
            Ok(Self { text, options, start, quick, remembering, stoppable, results, context })
        }
    }

    /// Each name of a group, with its number.
    pub fn names(&self) -> impl Iterator<Item = (usize, &str)> {
        // SAFETY: these are the manual's types, and the table lives as long as the code.
        let (table, size) = unsafe {
            let [count, size] =
                [PCRE2_INFO_NAMECOUNT, PCRE2_INFO_NAMEENTRYSIZE].map(|what| self.quick.info::<u32>(what) as usize);
            (std::slice::from_raw_parts(self.quick.info::<*const u8>(PCRE2_INFO_NAMETABLE), count * size), size)
        };
        table.chunks(size.max(1)).filter_map(|entry| {
            let (number, name) = entry.split_first_chunk()?;
            Some((u16::from_be_bytes(*number).into(), CStr::from_bytes_until_nul(name).ok()?.to_str().ok()?))
        })
    }

    fn code(&self, form: Form) -> Option<&Code> {
        let (settings, rest) = self.text.split_at(self.start);
        let remembering = || Code::new(&format!("{settings}(?C)(*FAIL)|{rest}"), self.options).ok();
        let stoppable = || Code::new(&self.text, self.options | PCRE2_AUTO_CALLOUT).ok();
        match form {
            Form::Quick => Some(&self.quick),
            Form::Remembering => self.remembering.get_or_init(remembering).as_ref(),
            Form::Stoppable => self.stoppable.get_or_init(stoppable).as_ref(),
        }
    }

    /// The first match that starts at `from` or later, and that is not empty at `from` unless it `may_be_empty`.
    pub fn find(&self, subject: &str, from: usize, may_be_empty: bool) -> Result<Option<Match>> {
        /// How long a pattern that has no stoppable form may have taken, and still be given more steps.
        const PATIENCE: Duration = Duration::from_millis(250);
        assert!(subject.is_char_boundary(from));
        let options = PCRE2_NO_UTF_CHECK | if may_be_empty { 0 } else { PCRE2_NOTEMPTY_ATSTART };
        // A step may scan the whole subject, so this is some tens of milliseconds at most.
        let mut steps = (100_000_000 / subject.len().max(100)).max(50);
        let most_steps = 10_000_000 + 100 * subject.len();
        let (mut code, mut form, mut last_try) = (&self.quick, Form::Quick, None);
        let mut stack: Option<(Owned<pcre2_jit_stack_8>, Hold)> = None;
        loop {
            let mut pace = Pace { callouts: 0, last_look: None, is_slow: false };
            // SAFETY: everything is alive until the call returns, and the subject is UTF-8 with a character at `from`.
            let outcome = unsafe {
                let (context, own_stack) =
                    (self.context.get(), stack.as_ref().map_or(null_mut(), |stack| stack.0.get()));
                let watched = if form == Form::Quick { &raw mut pace } else { null_mut() };
                pcre2_set_callout_8(context, stop_if_needed, watched.cast());
                pcre2_set_match_limit_8(context, u32::try_from(steps).unwrap_or(u32::MAX));
                pcre2_set_heap_limit_8(context, u32::try_from(budget::available() >> 11).unwrap_or(u32::MAX));
                pcre2_jit_stack_assign_8(context, None, own_stack.cast());
                let (code, results) = (code.compiled.get(), self.results.get());
                stack::deeper_or(
                    || PCRE2_ERROR_CALLOUT,
                    || pcre2_match_8(code, subject.as_ptr(), subject.len(), from, options, results, context),
                )
            };
            cancel::poll()?;
            match outcome {
                // SAFETY: that is what the outcome means.
                count @ 1.. => return Ok(Some(unsafe { self.last_match(count as usize) })),
                PCRE2_ERROR_NOMATCH => return Ok(None),
                PCRE2_ERROR_CALLOUT if pace.is_slow => {
                    form = Form::Remembering;
                    code = self.code(form).unwrap_or(code);
                }
                PCRE2_ERROR_MATCHLIMIT
                    if form != Form::Stoppable
                        && let Some(stoppable) = self.code(Form::Stoppable) =>
                {
                    (code, form, steps) = (stoppable, Form::Stoppable, most_steps);
                }
                PCRE2_ERROR_MATCHLIMIT
                    if steps < most_steps && last_try.is_none_or(|began| host::now() - began < PATIENCE) =>
                {
                    (steps, last_try) = (4 * steps, Some(host::now()));
                }
                PCRE2_ERROR_JIT_STACKLIMIT => {
                    let held = Hold::of(stack.take().map_or(1 << 18, |stack| stack.1.bytes()), 4)?;
                    // SAFETY: it is new.
                    let larger = unsafe {
                        Owned::new(
                            pcre2_jit_stack_create_8(held.bytes(), held.bytes(), null_mut()),
                            pcre2_jit_stack_free_8,
                        )
                    };
                    stack = Some((larger?, held));
                }
                PCRE2_ERROR_HEAPLIMIT | PCRE2_ERROR_NOMEMORY => {
                    refuse!(WsFull, "has no room to match {}", text::abridge(&self.text, 60))
                }
                problem => {
                    refuse!(Limit, "gave up on the pattern {}: {}", text::abridge(&self.text, 60), message(problem))
                }
            }
        }
    }

    /// # Safety
    ///
    /// A match has just set `count` groups.
    unsafe fn last_match(&self, count: usize) -> Match {
        // SAFETY: the caller promises it.
        let (offsets, tried_at) = unsafe {
            let offsets = std::slice::from_raw_parts(pcre2_get_ovector_pointer_8(self.results.get()), 2 * count);
            (offsets, pcre2_get_startchar_8(self.results.get()))
        };
        let group = |pair: &[usize]| (pair[0] != PCRE2_UNSET).then(|| pair[0].min(pair[1])..pair[1]);
        Match { tried_at, groups: offsets.chunks(2).map(group).collect() }
    }
}
