//! `⍣¯1` gives a true inverse or none.

use fastrand::Rng;

use crate::support::{assert_holds, glyphs, interpreter, outcome, pick};

const ARRAYS: [&str; 18] = [
    "0",
    "1",
    "2",
    "¯3",
    "0.5",
    "1J2",
    "1 0 1",
    "1 2 3",
    "2 1",
    "3 ¯1 2.5",
    "'abc'",
    "'12'",
    "⍬",
    "⊂1 2",
    "(1 2)(3 4 5)",
    "2 3⍴⍳6",
    "2 2⍴1 0 3 4",
    "2 3 2⍴1 1 0",
];

/// `F` and `G` are functions, and `A` is an array.
const FORMS: [&str; 21] = [
    "F",
    "A∘F",
    "F∘A",
    "F⍨",
    "A∘(F⍨)",
    "F¨",
    "A∘(F¨)",
    "F¨∘A",
    "F∘G",
    "F⍤G",
    "A∘(F⍥G)",
    "A∘(F⍛G)",
    "(F∘G)∘A",
    "A F G",
    "F⍤1",
    "A∘(F⍤0 1)",
    "F⍣2",
    "A∘(∘.F)",
    "∘.F∘A",
    "F\\",
    "F⍀",
];
const AXIS_FORMS: [&str; 6] = ["F[1]", "F[2]", "A∘(F[1])", "F[2]∘A", "A∘(F[0.5])", "F\\[1]"];

/// Whether two arrays match but for rounding.
const NEAR: &str = "Near←{⍺≡⍵:1 ⋄ (⊃0⍴⊂⍺)≢⊃0⍴⊂⍵:0 ⋄ ∧/(|∊⍺-⍵)≤1E¯9×1⌈|∊⍵}";

#[test]
fn a_function_takes_the_result_of_its_inverse_back() {
    let (mut random, mut apl) = (Rng::with_seed(11), interpreter());
    let functions: Vec<char> = glyphs(false).into_iter().filter(|glyph| !"?⍎".contains(*glyph)).collect();
    apl.run(NEAR).unwrap();
    for form in FORMS.into_iter().chain(AXIS_FORMS) {
        let mut inverted = 0;
        for glyph in functions.iter().flat_map(|glyph| [glyph; 24]) {
            let spelled: String = (form.chars())
                .map(|c| match c {
                    'F' => glyph.to_string(),
                    'G' => pick(&mut random, &['-', '÷', '⌽', '⍉', '⊂', '*']).to_string(),
                    'A' => format!("({})", pick(&mut random, &ARRAYS)),
                    _ => c.to_string(),
                })
                .collect();
            // A result of the function is likelier than any array to have an inverse.
            let y = format!("{}{}", pick(&mut random, &["", "f ", "f "]), pick(&mut random, &ARRAYS));
            if apl.run(&format!("f←{spelled} ⋄ y←{y}")).is_err() {
                continue;
            }
            match outcome(&mut apl, "back←f⍣¯1⊢y") {
                Ok(_) => {
                    assert_holds(&mut apl, &format!("y Near f back ⍝ {spelled} of {y}"));
                    inverted += 1;
                }
                Err(class) => {
                    assert!(class == "DOMAIN ERROR" || form.contains(['G', '⍣']), "{spelled} of {y}: {class}")
                }
            }
        }
        assert!(inverted >= 4, "{form} was inverted {inverted} times");
    }
}
