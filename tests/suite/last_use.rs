//! A dfn hands an array over at its last use, so that `,` and `@` can work in place. No program can tell.

use fastrand::Rng;

use crate::support::{BothWays, assert_holds, interpreter, pick};

const SET_UP: &str = "\
run←⍎ ⋄ fix←⎕FX ⋄ copy←⎕NS ⋄ box←⎕NS⍬ ⋄ box.run←⍎ ⋄ same←{⍵} ⋄ a←b←'global'
_←⎕FX'r←Peek y' 'r←a,y'
_←⎕FX'r←Niladic' 'r←b'
_←⎕FX'r←(f Op)y' 'r←b,f y'
define←{⎕FX('r←Late',⍵,' y')'r←a,y'}";

/// Every kind of node, with `#` for each array in it.
const NODES: [&str; 27] = [
    "#,#",
    "#,1",
    "#⍪#",
    "7@1⊢#",
    "-#",
    "+/#",
    "(≢#)+#",
    "∊# #",
    "∊(# ⋄ #)",
    ",[≢# ⋄ ≢#]",
    "∊(p:# ⋄ q:#).(p q)",
    "box.⌽#",
    "#,box.(⍵,⍺)",
    "#[⍳≢#]",
    "a←#",
    "b←#",
    "a,←#",
    "a[1]←≢#",
    "(1↑b)←≢#",
    "same #",
    "#{⍺,⍵}#",
    "{a,⍵}#",
    "#,⍨#",
    "#(⊣,⊢)#",
    "(,∘#)#",
    "#,[1]#",
    "(f←,∘#)#",
];

/// Every way to see a name without writing it.
const OBSERVERS: [&str; 23] = [
    "⍎'a'",
    "⍎'⍵'",
    "(⍎'⊢')a",
    "run'b'",
    "∊⍎¨'ab'",
    "⎕THIS⍎'a'",
    "''⍎'b'",
    "box⍎'⍺'",
    "(⎕NS'a').a",
    "(copy'a' 'b').b",
    "⍎'g 0'⊣⎕FX,⊂'g←{a}'",
    "g 0⊣_←0",
    "⎕NC↑'a' 'b'",
    "≢⎕NL 2",
    "≢⎕NR'a'",
    "≢⎕CR'b'",
    "⎕EX'a'",
    "Peek 1",
    "Niladic",
    "same Op 1",
    "⍺⍺'a'",
    "∊Peek¨1 2",
    "box.run'⍳2'",
];

fn expression(random: &mut Rng, depth: usize) -> String {
    match random.u8(..10) {
        _ if depth == 0 => pick(random, &["⍺", "⍵", "a", "b"]).into(),
        0 => pick(random, &OBSERVERS).into(),
        1..=3 => expression(random, 0),
        _ => {
            let mut parts = pick(random, &NODES).split('#');
            let first = parts.next().unwrap_or_default().to_owned();
            let whole = parts.fold(first, |all, part| {
                let inner = expression(random, depth - 1);
                if inner.chars().count() == 1 {
                    format!("{all} {inner} {part}")
                } else {
                    format!("{all}({inner}){part}")
                }
            });
            format!(",{whole}")[usize::from(random.bool())..].into()
        }
    }
}

#[test]
fn random_dfns_give_the_same_with_and_without_it() {
    let (mut random, mut values) = (Rng::with_seed(20), 0);
    for _ in 0..3000 {
        let statement = |random: &mut Rng| match random.u8(..12) {
            0 => "_←fix,⊂'g←{b}'".into(),
            1 => format!("0=≢{}:{}", expression(random, 1), expression(random, 1)),
            _ => format!("{}←{}", pick(random, &["a", "b", "c"]), expression(random, 2)),
        };
        let statements: Vec<String> = (0..random.usize(..3)).map(|_| statement(&mut random) + " ⋄ ").collect();
        let body = format!("a←⍵+1 ⋄ b←⍺+1 ⋄ _←⍺⍺ ⋄ {}{}", statements.concat(), expression(&mut random, 3));
        let operand = pick(&mut random, &["⊢", "⊢", "⍎", "Peek"]);
        let mut apl = BothWays::new();
        apl.run(&format!("{SET_UP}\ng←⊢ ⋄ op←{{{body}}}"));
        // It is run twice, since the first run finds what its names are.
        let results = [0, 1].map(|_| apl.eval(&format!("(⍳260)({operand} op)⌽⍳260 ⍝ {body}")));
        values += usize::from(results[1].is_ok());
    }
    assert!(values > 1500, "only {values} had a value");
}

#[test]
fn a_function_that_is_defined_meanwhile_sees_the_value() {
    let mut apl = interpreter();
    apl.run(SET_UP).unwrap();
    assert_holds(&mut apl, "((⍳260),0)≡{a←⍳⍵ ⋄ c←a,1 ⋄ _←define'1' ⋄ Late1 0}260");
}
