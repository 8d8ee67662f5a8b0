//! Looks for cliffs: times every glyph on each element type and arrangement, and prints the slowest first.
//!
//! `cargo run --release --example sweep [ROWS]`. A time is in nanoseconds for each element of the argument or of the
//! result, whichever has more.

use std::time::{Duration, Instant};

use aplomb::Interpreter;

#[global_allocator]
static ALLOCATOR: aplomb::Allocator = aplomb::Allocator;

const ELEMENTS: usize = 100_000;

/// From scattered natural numbers.
const TYPES: [(&str, &str); 8] = [
    ("bits", "{0=2|⍵}"),
    ("i8", "{1+3|⍵}"),
    ("i16", "{1+999|⍵}"),
    ("i32", "{1+⍵}"),
    ("floats", "{(0.5+⍵)÷99999}"),
    ("complex", "{(0.5J1+⍵)÷99999}"),
    ("text", "{⎕A[1+26|⍵]}"),
    ("wide text", "{⎕UCS 1000+26|⍵}"),
];

/// The nested vector has items of three and of five elements.
const ARRANGEMENTS: [(&str, &str); 4] = [
    ("vector", "⊢"),
    ("short rows", "{((≢⍵)÷4)4⍴⍵}"),
    ("view", "{⍉100((≢⍵)÷100)⍴⍵}"),
    ("nested", "{((≢⍵)⍴1 0 0 1 0 0 0 0)⊂⍵}"),
];

/// The forms of each glyph in the reference page, on `x` and `y`.
fn uses() -> Vec<String> {
    let forms =
        include_str!("../docs/glyphs.md").lines().filter_map(|line| line.strip_prefix("- `")?.split('`').next());
    let spelled = |form: &str| match form {
        "X f/Y" => vec!["3+/y".into(), "3⌈/y".into()],
        "f/Y" | "f⌿Y" | "f\\Y" | "f⍀Y" => {
            ["+", "⌈", "∨", "≠"].map(|f| form.replace('f', f).replace('Y', "y")).into()
        }
        "f¨Y" => vec!["{⍵=⊃⍵}¨y".into(), "≢¨y".into(), "x,¨y".into()],
        "f⍤K⊢Y" => vec!["{⍵=⌽⍵}⍤1⊢y".into()],
        "X∘.f Y" => vec!["y∘.=2↑,x".into()],
        "X f.g Y" => vec!["y+.×⍉2↑x".into(), "y∧.=⍉2↑x".into()],
        "f@g⊢Y" => vec!["(1↑y)@(,1)⊢y".into()],
        "X f⌸Y" => vec!["{≢⍵}⌸y".into()],
        "f⌺K⊢Y" => vec!["{⊃⍵}⌺3⊢y".into()],
        _ if form.contains(['f', 'A', '←', '?', '⍎']) || !form.ends_with('Y') => vec![],
        _ if form.starts_with('X') => ["x", "2"].map(|x| form.replace('X', x).replace('Y', "y")).into(),
        _ => vec![form.replace('Y', "y")],
    };
    forms.flat_map(spelled).collect()
}

/// `None` if it is an error, or takes so long that its work must grow faster than its arguments.
fn nanoseconds(apl: &mut Interpreter, expression: &str, arrange: &str) -> Option<f64> {
    let mut best = Duration::MAX;
    for _ in 0..3 {
        // A view is made afresh, since its first reader may copy it.
        apl.run(&format!("r←0 ⋄ x←{arrange}a ⋄ y←{arrange}b")).ok()?;
        let start = Instant::now();
        apl.run(&format!("r←{expression}")).ok()?;
        best = best.min(start.elapsed());
    }
    let results = apl.eval("≢∊r").ok()?.to_numbers()?[0];
    Some(best.as_secs_f64() * 1e9 / results.max(ELEMENTS as f64))
}

fn main() -> Result<(), aplomb::Error> {
    let rows = std::env::args().nth(1).and_then(|rows| rows.parse().ok()).unwrap_or(40);
    let mut apl = Interpreter::builder().memory(64 << 20).time_limit(Duration::from_millis(100)).build(std::io::sink());
    let mut cells = Vec::new();
    for (kind, make) in TYPES {
        apl.run(&format!("⎕RL←1 ⋄ a←{make}?{ELEMENTS}⍴99999 ⋄ b←{make}?{ELEMENTS}⍴99999"))?;
        for ((arrangement, arrange), expression) in
            ARRANGEMENTS.into_iter().flat_map(|each| uses().into_iter().map(move |used| (each, used)))
        {
            cells.extend(nanoseconds(&mut apl, &expression, arrange).map(|time| (time, expression, kind, arrangement)));
        }
    }
    cells.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (time, expression, kind, arrangement) in cells.iter().take(rows) {
        println!("{time:8.1} ns  {expression:14} {kind:10} {arrangement}");
    }
    println!("the median of {} is {:.2} ns", cells.len(), cells[cells.len() / 2].0);
    Ok(())
}
