//! `]time` and `]runtime`.

use std::fmt;
use std::time::Duration;

use crate::array::Value;
use crate::error::{Result, fail};
use crate::eval::Evaluator;
use crate::kernel::compare::matches;
use crate::runtime::host;
use crate::system::command::expression;
use crate::text;

/// How long each of the expressions that are compared is run for.
const COMPARED_FOR: Duration = Duration::from_millis(200);
const LONGEST_BAR: f64 = 30.0;

#[derive(Clone, Copy)]
enum Repeat {
    Times(u64),
    For(Duration),
}

/// Does `work`, and gives the line that says how long it took.
pub(crate) fn timed(work: impl FnOnce() -> Result<()>) -> Result<String> {
    let start = host::now();
    work()?;
    let time = Time::of(host::now() - start, 1);
    Ok(match time.seconds {
        _ if time.is_bound => format!("{time}\n"),
        seconds @ 1.0.. => format!("{seconds:.2} s\n"),
        seconds => format!("{:.3} ms\n", seconds * 1e3),
    })
}

/// The mean time of some runs.
#[derive(Clone, Copy)]
struct Time {
    seconds: f64,
    /// The clock is too coarse to tell more than that they took less.
    is_bound: bool,
}

impl Time {
    fn of(elapsed: Duration, runs: u64) -> Self {
        let least = 2 * host::clock_step();
        Self { seconds: elapsed.max(least).as_secs_f64() / runs as f64, is_bound: elapsed < least }
    }
}

impl fmt::Display for Time {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
        let (size, unit) = units.into_iter().find(|(size, _)| self.seconds >= *size).unwrap_or((1e-9, "ns"));
        out.pad(&format!("{}{:.1} {unit}", if self.is_bound { "under " } else { "" }, self.seconds / size))
    }
}

pub(crate) fn runtime(evaluator: &mut Evaluator, rest: &str) -> Result<()> {
    let (mut words, mut compares, mut repeat) = (Vec::new(), false, None);
    for word in split(rest) {
        match word.split_once('=') {
            _ if matches!(word, "-c" | "-compare") => compares = true,
            Some(("-r" | "-repeat", count)) => repeat = Some(read_repeat(count)?),
            _ => words.push(word),
        }
    }
    let expressions = match words.iter().map(|word| unquoted(word)).collect::<Option<Vec<_>>>() {
        Some(quoted) if !quoted.is_empty() => quoted,
        None if compares => words.iter().map(|word| unquoted(word).unwrap_or(word.to_string())).collect(),
        _ => vec![words.join(" ")],
    };
    let repeat = repeat.unwrap_or(if compares { Repeat::For(COMPARED_FOR) } else { Repeat::Times(1) });
    let (mut first, mut rows) = (None, Vec::new());
    for text in &expressions {
        let (time, result) = measure(evaluator, text, repeat)?;
        let is_same = match (first.get_or_insert(result.clone()), result) {
            (Some(first), Some(result)) => matches(first, &result, evaluator.workspace.settings.rules.tolerance),
            (first, result) => first.is_none() && result.is_none(),
        };
        rows.push((text::abridge(&text::visible(text), 40).into_owned(), time, compares && !is_same));
    }
    let width = rows.iter().map(|(text, ..)| text::width(text)).max().unwrap_or(0);
    let slowest = rows.iter().map(|row| row.1.seconds).fold(0.0, f64::max);
    for (text, time, differs) in &rows {
        let seconds = time.seconds;
        let (mark, padding) = (if *differs { '*' } else { ' ' }, " ".repeat(width - text::width(text)));
        let bar = "⎕".repeat((LONGEST_BAR * seconds / slowest).round() as usize);
        let comparison =
            if compares { format!(" | {:>7.2}× {bar}", seconds / rows[0].1.seconds) } else { String::new() };
        evaluator.write(&(format!("{mark} {text}{padding} → {time:>9}{comparison}").trim_end().to_owned() + "\n"))?;
    }
    if rows.iter().any(|row| row.1.is_bound) {
        evaluator.write("The clock here is too coarse for this; -repeat=1s measures it.\n")?;
    }
    if rows.iter().any(|row| row.2) { evaluator.write("* Its result differs from the first.\n") } else { Ok(()) }
}

/// The mean time of a run, and the last result.
fn measure(evaluator: &mut Evaluator, text: &str, repeat: Repeat) -> Result<(Time, Option<Value>)> {
    let (mut start, mut runs, mut next_look, mut elapsed) = (None, 0, 1, Duration::ZERO);
    let result = evaluator.repeat(expression("]runtime", text)?, || {
        let start = *start.get_or_insert_with(host::now);
        // The clock costs more than a small expression, so it is read less and less often.
        if runs == next_look || matches!(repeat, Repeat::Times(times) if runs == times) {
            (elapsed, next_look) = (host::now() - start, runs + runs / 4 + 1);
            if matches!(repeat, Repeat::Times(times) if runs == times)
                || matches!(repeat, Repeat::For(time) if elapsed >= time)
            {
                return false;
            }
        }
        runs += 1;
        true
    })?;
    Ok((Time::of(elapsed, runs), result))
}

/// `100`, or `2s`.
fn read_repeat(text: &str) -> Result<Repeat> {
    let repeat = match text.strip_suffix('s') {
        Some(seconds) => {
            seconds.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).map(Repeat::For)
        }
        None => text.parse().ok().filter(|&times| times > 0).map(Repeat::Times),
    };
    let Some(repeat) = repeat else {
        fail!(Domain, "]runtime needs a count or a time, as in -repeat=100 or -repeat=2s")
    };
    Ok(repeat)
}

/// The words before any comment. A blank between quotes or brackets parts none.
fn split(line: &str) -> Vec<&str> {
    let (mut quote, mut depth, mut is_comment) = (None, 0, false);
    let words = line.split(move |c: char| {
        match (quote, c) {
            (Some(open), _) => quote = quote.filter(|_| c != open),
            (None, '\'' | '"') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, '⍝') => is_comment = true,
            _ => {}
        }
        is_comment || quote.is_none() && depth <= 0 && text::is_blank(c)
    });
    words.filter(|word| !word.is_empty()).collect()
}

fn unquoted(word: &str) -> Option<String> {
    let quote = word.get(..1).filter(|quote| matches!(*quote, "'" | "\""))?;
    let (inside, doubled) = (word[1..].strip_suffix(quote)?, quote.repeat(2));
    (!inside.replace(&doubled, "").contains(quote)).then(|| inside.replace(&doubled, quote))
}
