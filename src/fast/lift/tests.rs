//! An operand that is lifted gives what the loop gives. These tests are compiled into the library, since they count
//! when lifting succeeds.

use std::cell::Cell;

use fastrand::Rng;

use crate::Interpreter;
use crate::fast::lift::table::rules;
use crate::primitive::table::GLYPHS;

thread_local! {
    static HAS_LIFTED: Cell<bool> = const { Cell::new(false) };
}

pub(crate) fn note_attempt(has_lifted: bool) {
    HAS_LIFTED.set(has_lifted);
}

/// A plain interpreter and an optimising one, after `script`.
fn both_ways(memory: usize, script: &str) -> [Interpreter; 2] {
    let mut both =
        [true, false].map(|is_plain| Interpreter::builder().memory(memory).plain(is_plain).build(std::io::sink()));
    run(&mut both, script);
    both
}

fn run(both: &mut [Interpreter; 2], script: &str) {
    both.iter_mut().for_each(|apl| apl.run(script).unwrap());
}

/// Asserts that both ways give the same value or report, and says whether that was a value and whether it was lifted.
#[track_caller]
fn compare(both: &mut [Interpreter; 2], source: &str) -> (bool, bool) {
    let [looped, lifted] = both.each_mut().map(|apl| {
        HAS_LIFTED.set(false);
        // The optimiser may have let an argument go, so those are left out.
        apl.eval(source).map_err(|error| error.report().lines().flat_map(|line| line.split("where ").next()).collect())
    });
    let is_full = |outcome: &Result<_, String>| outcome.as_ref().is_err_and(|report| report.starts_with("WS FULL"));
    assert!(
        lifted == looped || is_full(&looped) || is_full(&lifted),
        "{source}\nlifted: {lifted:?}\nlooped: {looped:?}"
    );
    (looped.is_ok(), HAS_LIFTED.get())
}

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

/// A glyph of the table that is a scalar function or has a rule, or now and then any function.
fn glyph(random: &mut Rng, is_dyadic: bool, is_scalar: bool) -> char {
    let is_any = random.u8(..25) == 0;
    let rows = GLYPHS.iter().filter(|row| match (is_dyadic, is_scalar) {
        _ if is_any => row.is_pure() && row.operator.is_none() && (row.monadic.is_some() || row.dyadic.is_some()),
        (false, true) => row.scalar_monad().is_some(),
        (true, true) => row.scalar_dyad().is_some(),
        (false, false) => rules(row.glyph).monad.is_some() || "⊣⊢".contains(row.glyph),
        (true, false) => rules(row.glyph).dyad.is_some() || "⊣⊢".contains(row.glyph),
    });
    random.choice(rows.map(|row| row.glyph).collect::<Vec<_>>()).unwrap()
}

/// An expression in `names`.
fn expression(random: &mut Rng, names: &[&str], depth: usize) -> String {
    if depth == 0 {
        return pick(random, names).into();
    }
    #[rustfmt::skip]
    let form = pick(random, &[
        "mE", "ME", "ME", "(E)dE", "(E)aE", "(E)DE", "CdE", "CaE", "CDE", "CDE", "(E)DC", "a/E", "a⌿E", "a/,E", "d/E", "a\\E", "a⍀E",
        "2a/E", "¯2a⌿E", "1⌽[⎕IO]E", "(,E)[⎕IO]", "(E)[⎕IO;]", "(,E)[⍋,E]", "k[⎕IO+2|⌊|E]", "(a/,E)(⊃E)", "(E)a.aE", "(E)∘.aE",
        "(a/a≢),E", "(1∘⌽a⊢)E", "a⍨E", "(E)a⍥mE", "(E)a∘ME", "M⍣2⊢E", "M⍤1⊢E", "(E)a⍤0 1⊢E", "{⍵a2}¨E", "{⍺a⍵}/E", "Named E",
        "1 0 1/3↑,E", "(E),[⎕IO-0.5]E", "{0<⊃⍵:mE ⋄ ⍵}E", "{p q←2↑,⍵ ⋄ p a←1 ⋄ paq}E",
        "⊂E", "⊃⊂E", "(⊂⍋E)⌷E", "(,E)⍳E", "(⊃E)⊥,E",
    ]);
    let part = |random: &mut Rng, (at, letter): (usize, char)| match letter {
        _ if form.starts_with("Named") && at < 6 => letter.into(),
        'E' => {
            let depth = random.usize(..depth);
            expression(random, names, depth)
        }
        'C' => pick(random, &["1", "2", "¯1", "0", "3", "0.5", "(1 1)", "(2 1)", "(,2)", "k", "'a'"]).into(),
        'a' => pick(random, &["+", "+", "-", "×", "⌈", "⌊"]).into(),
        'm' | 'M' | 'd' | 'D' => glyph(random, matches!(letter, 'd' | 'D'), letter.is_lowercase()).into(),
        _ => letter.to_string(),
    };
    form.char_indices().map(|letter| part(random, letter)).collect()
}

fn operand(random: &mut Rng, is_dyadic: bool) -> String {
    let names: &[&str] = if is_dyadic { &["⍵", "⍵", "⍺"] } else { &["⍵"] };
    let (first, second) = (expression(random, names, 2), expression(random, &[names, &["t", "t"]].concat(), 2));
    match random.u8(..8) {
        0 => format!("({})", glyph(random, is_dyadic, false)),
        1 => format!("{{t←{first} ⋄ {second}}}"),
        2 => format!("{{t←{first} ⋄ 1<⊃t:1+{second} ⋄ {second}}}"),
        _ => format!("{{{first}}}"),
    }
}

#[test]
fn a_lifted_operand_gives_the_values_and_the_errors_of_the_loop() {
    let (mut random, mut values, mut lifted) = (Rng::with_seed(12), 0, 0);
    let rounds = std::env::var("APLOMB_LIFT_ROUNDS").map_or(4000, |rounds| rounds.parse().unwrap());
    let mut apl = both_ways(64 << 20, "⎕RL←1 ⋄ k←2 0.5 3 ⋄ Named←{⍺←1 ⋄ ⍺+⌽⍵}");
    for round in 0..rounds {
        let shapes =
            ["20 3", "9 4", "12 3 3", "4 5 2", "30", "40 1", "0 3", "9 0", "1500 3", "40 60", "700 2 4", "5000"];
        let shape = pick(&mut random, &shapes[..if round % 8 == 0 { 12 } else { 8 }]);
        for name in ["x", "y"] {
            let items = [
                "0=3|n",
                "3|n",
                "¯9+20|n",
                "999×n",
                "1E9-n×n",
                "0.1×n",
                "÷n",
                "⎕A[⎕IO+9|n]",
                "⎕UCS 252+9|n",
                "n+0J1",
                "n,¨1",
            ];
            let (items, view) = (pick(&mut random, &items), pick(&mut random, &["", "", "1⊖", "⌽"]));
            run(&mut apl, &format!("⎕IO←{} ⋄ n←1+?{shape}⍴999 ⋄ {name}←{view}{items}", round % 2));
        }
        #[rustfmt::skip]
        let form = pick(&mut random, &[
            "F⍤1⊢y", "F⍤¯1⊢y", "F⍤2⊢y", "F⍤0⊢y", "x G⍤1⊢y", "x G⍤¯1⊢y", "(⊣/x)G⍤0 1⊢y", "k G⍤1⊢y", "x G⍤1⊢k", "F¨y", "x G¨y", "F¨↓y",
            "k∘.G y", "F⌺3⊢y", "F⌺3 3⊢y", "G⌺3 3⊢y", "G⌺5⊢,y", "F⌺(2 2⍴2 3 2 1)⊢y", "F⌺9⊢,y", "(,x)G⌸,y", "F⌸,y", "G/y", "3 G⌿y",
        ]);
        let source = form.replace('F', &operand(&mut random, false)).replace('G', &operand(&mut random, true));
        let (is_value, has_lifted) = compare(&mut apl, &source);
        // The others are not meant to lift.
        if is_value && apl[0].eval("(0<≢,y)∧(1=≡x)∧(1=≡y)∧∧/(∊x y)=+∊x y").unwrap().to_numbers() == Some(vec![1.0])
        {
            (values, lifted) = (values + 1, lifted + usize::from(has_lifted));
        }
    }
    assert!(values > rounds / 5 && 5 * lifted > 3 * values, "{lifted} of {values} were lifted");
}

#[test]
fn frames_of_many_bands_and_long_windows_are_lifted() {
    let mut apl = both_ways(1 << 30, "⎕RL←1 ⋄ m←?300 400⍴1000 ⋄ f←m÷7 ⋄ v←,m ⋄ b←2|m ⋄ k←3 3⍴÷⍳9");
    for source in [
        "{+/,⍵}⌺3 3⊢b",
        "{+/,k×⍵}⌺3 3⊢f",
        "{w←k×⍵ ⋄ (⌈/,w)-w[2;2]}⌺3 3⊢f",
        "{(+/,⍺↓⍵)÷≢,⍺↓⍵}⌺3 5⊢f",
        "{⌈/,⍵}⌺9 7⊢f",
        "{+/+⌿⍵}⌺3 3⊢f",
        "{∨/,⍵}⌺7 7⊢m=1",
        "{+/⍵}⌺301⊢9000↑,f",
        "{⍵[⍋⍵][2]}⌺3⊢v",
        "{s←+\\⍵,⍵,⍵ ⋄ ⌈/s}⍤1⊢f",
        "{2|⍵:1+3×⍵ ⋄ ⍵>500:⍵÷2 ⋄ 0}¨v",
        "(⍳300)⌽⍤0 1⊢m[1;]",
        "{⊂⍵}⌺3 3⊢m",
        "{⊂1+⌽⍵}⍤1⊢20000 6⍴f",
        "{(⊂⍒⍵)⌷⍵}⍤1⊢20000 6⍴f",
        "{(,⍵)⍳⌈/,⍵}⌺3 3⊢f",
        "{⍵⍳⌽⍵}⍤1⊢20000 6⍴1+1E¯14×4|m",
        "{⍵⍳'CA'}⍤1⊢20000 6⍴⎕A[1+9|m]",
        "{(⍳9)∊⍵}⌺3 3⊢9|m",
        "{1 0 1⍷⍵}⍤1⊢20000 6⍴b",
        "{⍵⊥0.3 ¯2 7}¨f",
        "v{⍺,(+/⍵)÷≢⍵}⌸⌽,f",
        "(3|v){+/(⍵-(+/⍵)÷≢⍵)*2}⌸,f",
    ] {
        assert_eq!(compare(&mut apl, source), (true, true), "{source}");
    }
}

#[test]
fn an_effect_happens_once_for_each_cell_in_order() {
    let mut apl = both_ways(1 << 30, "");
    for source in ["r←⍬ ⋄ _←{r,←⍵ ⋄ ⍵}¨⍳99 ⋄ r", "⎕RL←1 ⋄ {?⍵}¨⍳99", "n←0 ⋄ {⍵+n∘←n+1}¨⍳99", "{⎕IO←0 ⋄ ⍵+⊃⍳2}¨⍳99"]
    {
        assert_eq!(compare(&mut apl, source), (true, false), "{source}");
    }
    for source in ["{_←÷⍵-5000 ⋄ 1}¨⍳9999", "{≢÷⍵-5000}¨⍳9999", "{1⊣÷⍵-5000}¨⍳9999", "{0⍨÷⍵-5000}¨⍳9999"]
    {
        assert_eq!(compare(&mut apl, source), (false, false), "{source}");
    }
}
