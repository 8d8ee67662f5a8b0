//! Every row of the table of glyphs keeps to the limits. These tests are compiled into the library, since they watch
//! each check for cancellation.

mod memory;
mod stopping;

pub(crate) use stopping::note_look;

use crate::Interpreter;
use crate::primitive::table::GLYPHS;
use crate::syntax::tree::Role;

/// Arrays of each element type and arrangement, with up to `n` elements.
const ARGUMENTS: [&str; 11] = [
    "n⍴0 1 1",
    "⍳n",
    "?n⍴0",
    "n⍴1J2 3",
    "n⍴'some ⍴ text'",
    "(n÷4)⍴'ab' 1(2 3)",
    "(n÷4)4⍴⍳9",
    "4(n÷4)⍴1 0 0",
    "⍉(n÷1024)1024⍴0.5+⍳999",
    "1⌽n⍴⍳99",
    "(n÷1024)⍴⊂1024⍴0.5 2",
];

/// Each use of each glyph on the array `a`, and on small arguments beside it.
fn uses() -> Vec<String> {
    let mut uses = Vec::new();
    for row in GLYPHS {
        let glyph = row.glyph;
        let mut functions: Vec<String> =
            row.monadic.map(drop).or(row.dyadic.map(drop)).map(|()| glyph.into()).into_iter().collect();
        for left in ["+", ",", "{⍵}"] {
            match row.role() {
                Some(Role::Hybrid | Role::MonadicOperator) => functions.push(format!("{left}{glyph}")),
                Some(Role::DyadicOperator) => {
                    functions.extend(["=", "1", "3"].map(|right| format!("{left}{glyph} {right}")))
                }
                _ => {}
            }
        }
        for f in functions {
            uses.extend([
                format!("({f})a"),
                format!("a({f})b"),
                format!("2({f})a"),
                format!("a({f})2"),
                format!("n({f})1 2"),
            ]);
        }
    }
    let others =
        ["a∘.+1 2", "a∘.,1 2", "a[⍳≢a]", "a[1]", "c←a ⋄ c[⍳≢c]←1", "c←a ⋄ c[⍳≢c]+←1", "c←a ⋄ (2↓c)←0", "c←a ⋄ c,←a"];
    uses.extend(
        others.into_iter().chain(["⎕←a", "⎕UCS a", "⎕C a", "⎕VFI a", "⎕FMT a", "(⍉a)+.×a", "a∧.=⍉a"]).map(String::from),
    );
    uses
}

/// `a` and `b` match, but are not one array.
fn prepared(builder: crate::Builder, argument: &str, len: usize) -> Interpreter {
    let mut apl = builder.threads(1).build(std::io::sink());
    apl.run(&format!("n←{len} ⋄ ⎕RL←1 ⋄ a←{argument} ⋄ ⎕RL←1 ⋄ b←{argument}")).unwrap();
    apl
}

#[test]
fn each_glyph_has_its_own_way_to_be_typed() {
    for (index, row) in GLYPHS.iter().enumerate() {
        assert!(row.glyph.is_ascii() || !row.spellings.is_empty(), "{} has no spelling", row.glyph);
        for other in &GLYPHS[..index] {
            assert!(
                row.glyph != other.glyph && (row.key.is_none() || row.key != other.key),
                "{} and {}",
                row.glyph,
                other.glyph
            );
        }
    }
}
