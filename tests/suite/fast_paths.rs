//! Each fast path against a plain one. Everything here runs with the optimiser and without it, where a dfn that is
//! applied to each item takes no fast path at all.

use aplomb::Array;
use fastrand::Rng;

use crate::support::{BothWays, aplomb, pick};

/// A value, or the class of the error.
#[track_caller]
fn outcome(apl: &mut BothWays, source: &str) -> Result<Array, String> {
    apl.eval(source).map_err(|line| line.split(':').next().unwrap_or_default().into())
}

/// Arrays of the shape `s`, of each numeric type. Some overflow their type, or hold a 0, only near the end.
const ARRAYS: &str = "\
n←×/s
a←¯1+?s⍴2 ⋄ b←¯1+?s⍴2 ⋄ c←¯100+?s⍴200 ⋄ d←?s⍴30000 ⋄ e←¯1E9+?s⍴2E9
f←0.01×¯500+?s⍴1000 ⋄ g←s⍴((n-1)⍴1 2),127 ⋄ h←s⍴⌽0,0.5+⍳n-1";
const NAMES: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];

pub fn with_arrays(shape: &str) -> BothWays {
    let mut apl = BothWays::new();
    apl.run(&format!("⎕RL←1 ⋄ s←{shape}\n{ARRAYS}"));
    apl
}

/// A chain of scalar functions over views, and the same with each function applied an item at a time.
fn chain(random: &mut Rng, depth: usize) -> (String, String) {
    let leaf =
        |random: &mut Rng| format!("{}{}", pick(random, &["", "", "1⌽", "¯3⊖", "⌽", "2⌽⊖"]), pick(random, &NAMES));
    if depth == 0 {
        let leaf = leaf(random);
        return (leaf.clone(), leaf);
    }
    let (fused, plain) = chain(random, depth - 1);
    let glyph = |random: &mut Rng, glyphs: &str| pick(random, &glyphs.chars().collect::<Vec<_>>());
    let dyad = glyph(random, "+++--×××÷⌈⌊||<≤=≠≥>∧∨⍲*");
    let scalar = pick(random, &["0", "1", "2", "3", "¯7", "0.5", "100", "256", "100000"]);
    match random.u8(..6) {
        0 => {
            let monad = glyph(random, "-|⌊⌈×÷~");
            (format!("{monad}{fused}"), format!("{{{monad}⍵}}¨{plain}"))
        }
        1 => (format!("{scalar}{dyad}{fused}"), format!("{scalar}{{⍺{dyad}⍵}}¨{plain}")),
        2 => (format!("({fused}){dyad}{scalar}"), format!("({plain}){{⍺{dyad}⍵}}¨{scalar}")),
        _ => {
            let left_depth = random.usize(..depth);
            let (left, plain_left) = chain(random, left_depth);
            (format!("({left}){dyad}{fused}"), format!("({plain_left}){{⍺{dyad}⍵}}¨{plain}"))
        }
    }
}

#[test]
fn a_chain_gives_the_results_and_the_errors_of_its_steps() {
    let mut random = Rng::with_seed(3);
    for (shape, rounds) in [
        ("1", 100),
        ("3", 200),
        ("2 2", 200),
        ("9", 200),
        ("21", 200),
        ("65", 300),
        ("4097", 60),
        ("8193", 100),
        ("10241", 60),
        ("90 101", 100),
        ("1700 5", 80),
        ("7 10 130", 60),
        ("70001", 25),
    ] {
        let mut apl = with_arrays(shape);
        for _ in 0..rounds {
            let depth = random.usize(1..5);
            let (fused, plain) = chain(&mut random, depth);
            let [fused_result, plain_result] = [&fused, &plain].map(|source| apl.eval(source));
            assert_eq!(fused_result, plain_result, "{fused} on {shape}");
        }
    }
}

#[test]
fn a_reduction_of_a_chain_is_that_of_its_result() {
    let mut random = Rng::with_seed(4);
    for shape in ["5000", "9000", "70001", "90 101", "1700 5", "3 3000", "9 8 130"] {
        let mut apl = with_arrays(shape);
        for _ in 0..60 {
            let (reduction, (fused, _)) =
                (pick(&mut random, &["+/", "+⌿", "⌈/", "⌊⌿", "+/,", "≠/", "-⌿"]), chain(&mut random, 2));
            assert_eq!(
                outcome(&mut apl, &format!("{reduction}{fused}")),
                outcome(&mut apl, &format!("t←{fused} ⋄ {reduction}t")),
                "{reduction}{fused}"
            );
        }
    }
}

#[test]
fn trains_compositions_and_nested_reductions_fuse_to_the_same_results() {
    let mut apl = with_arrays("100 100");
    for claim in [
        "((0.5×⊢+1∘⌽)f)≡0.5{⍺×⍵}¨f{⍺+⍵}¨1⌽f",
        "(c(+×-)d)≡c{(⍺+⍵)×⍺-⍵}¨d",
        "(c+⍥|⍤⊢∘-f)≡{|⍵}¨f",
        "((+/,×⍨c))≡{⍺+⍵}/,{⍵×⍵}¨c",
        "(⊃+/a b(1⌽c)e)≡a{⍺+⍵}¨b{⍺+⍵}¨(1⌽c){⍺+⍵}¨e",
        "(0=c[1;]∘.|d[2;])≡c[1;]∘.{0=⍺|⍵}d[2;]",
        "(c+⍤1⊢d[1;])≡c{⍺+⍵}⍤1⊢d[1;]",
        "(c[;1]×[1]d)≡c[;1]{⍺×⍵}⍤0 1⊢d",
        "(c[;1]⌽⍤0 1⊢f)≡c[;1]{⍺⌽⍵}⍤0 1⊢f",
        "(+⌿⍤2⊢9 10 100⍴c)≡{+⌿⍵}⍤2⊢9 10 100⍴c",
        "(c+.×20↑[2]d)≡c{⍺+⍵}.{⍺×⍵}20↑[2]d",
        "((9↑a)∨.∧b)≡(9↑a){⍺∨⍵}.{⍺∧⍵}b",
        "((9↑c)⌊.+d[;1])≡(9↑c){⍺⌊⍵}.{⍺+⍵}d[;1]",
        "{(⍵=1⌽⍵)≡⍵{⍺=⍵}¨1⌽⍵}⎕UCS 150+c",
        "{(⍵≠'é')≡{⍵≠'é'}¨⍵}⎕UCS 200+c",
    ] {
        apl.assert_holds(claim);
    }
}

#[test]
fn a_chain_keeps_the_order_of_effects_and_errors() {
    let run = |chain: &str| aplomb(&["-e", "x←0,⍳9999 ⋄ Say←{⎕←'said' ⋄ ⍵}", "-e", chain], "");
    let early = run("(Say x)+1÷x");
    assert_eq!((early.out.as_str(), early.err.lines().nth(1)), ("", Some("  -e:1:10")));
    assert_eq!(run("(1÷x)+Say x").out, "said\n");
    assert_eq!(run("(0.5⌽x)+2×1÷x").err.lines().next(), Some("DOMAIN ERROR: ÷ cannot divide 1 by 0"));
    assert_eq!(run("2↑x+(x←1⌽x)+2×x").out, "2 6\n");
}

#[test]
fn reductions_and_scans_agree_with_a_dfn() {
    for shape in ["5", "300", "4500", "40 50", "300 3", "2 300", "70 600", "3 4 30", "3000 3", "2 4500"] {
        let mut apl = with_arrays(shape);
        for (name, functions) in [("a", "+∧∨≠=<≥⌈"), ("c", "+-⌈⌊|≠<"), ("d", "+⌈"), ("e", "+⌊-"), ("f", "⌈⌊-")]
        {
            for (f, slash, backslash) in functions.chars().flat_map(|f| [(f, '/', '\\'), (f, '⌿', '⍀')]) {
                apl.assert_holds(&format!("({f}{slash}{name})≡{{⍺{f}⍵}}{slash}{name}"));
                apl.assert_holds(&format!("(¯2{f}{slash}{name})≡¯2{{⍺{f}⍵}}{slash}{name}"));
                apl.assert_holds(&format!(
                    "{{({f}{backslash}⍵)≡{{⍺{f}⍵}}{backslash}⍵}}((⍴{name})⌊(-≢⍴{name})↑3 4 140)↑{name}"
                ));
            }
        }
        // A long sum of fractions is added in another order, so it agrees to within rounding.
        apl.assert_holds("∧/,1E¯9>|(+/f)-{⍺+⍵}/f");
    }
    let mut apl = with_arrays("100001");
    for name in ["a", "c", "d", "e"] {
        apl.assert_holds(&format!("{name}≡¯2-/0,+\\{name}"));
    }
    // Each result of a long scan follows from the one before it.
    for (vector, functions) in
        [("a", "≠∨∧"), ("(777>⍳≢a)", "∧"), ("(777<⍳≢a)", "∨"), ("c", "⌈⌊"), ("e", "⌈⌊"), ("f", "⌈⌊"), ("(f+⍳≢f)", "⌈")]
    {
        for f in functions.chars() {
            apl.assert_holds(&format!("{{s←{f}\\⍵ ⋄ s≡(1↑⍵),(¯1↓s){f}1↓⍵}}{vector}"));
        }
    }
}

#[test]
fn selection_search_and_grade_agree_with_their_definitions() {
    for shape in ["9", "700", "70001"] {
        let mut apl = with_arrays(shape);
        apl.run("t←⎕UCS 200+c ⋄ u←⎕A[1+26|c] ⋄ w←(1+3|c)⍴¨u ⋄ z←c+0J1×a ⋄ Few←{(300⌊≢⍵)↑⍵} ⋄ FindAll←{⍺∘{1⍳⍨⍺≡¨⊂⍵}¨⍵}");
        for name in ["a", "c", "d", "e", "f", "t", "u", "w", "z"] {
            for claim in [
                "(b/V)≡V[∊{⍵/⍨⍵⊃b}¨⍳≢b]",
                "(⍸b)≡∊b{⍺⍴⍵}¨⍳≢b",
                "V[⍒d]≡{⍵⊃V}¨⍒d",
                "((3|c)/V)≡⊃,/(3|c){⍺⍴⊂⍵}¨V",
                "(⍋V)≡⍋,¨V",
                "(⍒V)≡⍒,¨V",
                "((Few V)⍳Few⌽V)≡(Few V)FindAll Few⌽V",
                "(Few V⍳V)≡(Few V)FindAll Few V",
                "(V∊3↑V)≡4>(3↑V)⍳V",
                "(∪V)≡((V⍳V)=⍳≢V)/V",
                "{(⍵⍸Few V)≡(,¨⍵)⍸,¨Few V}(⊂⍤⍋⌷⊢)Few⌽V",
                "({⊂⍵}⌸Few V)≡{⍸(Few V)∊⊂⍵}¨∪Few V",
            ] {
                apl.assert_holds(&claim.replace('V', name));
            }
        }
    }
}

#[test]
fn a_hashed_search_finds_numbers_within_tolerance() {
    let mut apl = BothWays::new();
    apl.run("⎕RL←5 ⋄ v←?30000⍴0 ⋄ m←3000 10⍴v");
    for claim in
        ["(⍳≢v)≡v⍳v×1+8E¯15", "(⍳≢v)≡v⍳v×1-8E¯15", "(⍳≢m)≡m⍳m×1+8E¯15", "~∨/v∊v×1+3E¯14", "(≢m)=≢∪↓m⍪m×1+8E¯15"]
    {
        apl.assert_holds(claim);
    }
}

#[test]
fn a_hashed_search_finds_the_first_match_after_its_table_has_grown() {
    let mut apl = BothWays::new();
    // Three numbers in a row are within tolerance of each other, and are not copies.
    apl.run("⎕RL←6 ⋄ n←30000 ⋄ u←0.1+?n⍴0 ⋄ v←,u∘.×1 (1+4E¯15) (1-4E¯15) ⋄ first←¯2+3×⍳n");
    for claim in [
        "(3/first)≡v⍳v",
        "first≡v⍳u×1-4E¯15",
        "(,n 3⍴1 0 0)≡≠v",
        "((3×n)⍴⍳5000)≡(u⍳⊢)(3×n)⍴5000↑u",
        "(5000↑u)≡∪(3×n)⍴5000↑u",
    ] {
        apl.assert_holds(claim);
    }
}

#[test]
fn a_scalar_for_each_short_row_reaches_all_of_its_row() {
    for shape in ["700 2", "701 3", "333 7", "300 8", "300 9"] {
        let mut apl = with_arrays(shape);
        for name in NAMES {
            let rows = format!("{{⍵-⊃⌽⍵}}⍤1⊢{name}");
            apl.assert_agree(&rows);
        }
    }
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let script = format!(
        "⎕PP←17 ⋄ ⎕RL←1 ⋄ s←601 503\n{ARRAYS}\n\
         {{+/,⍵×(⍴⍵)⍴÷⍳97}}¨(f×1⌽f)(g×g×c)(+⌿f)(+/f)(+\\,c)(⍉f)(c[;1]⌽e)(f+.×⍉f)((,a)/,f)((,e)⍳,⌽e)(⍋,f)(a≠1⊖b)\n1÷h+a×0"
    );
    let runs = ["1", "2", "5"].map(|threads| aplomb(&["--threads", threads], &script));
    assert_eq!((runs[0].out.split(' ').count(), runs[0].error_classes()), (12, vec!["DOMAIN ERROR"]));
    assert!(runs[0] == runs[1] && runs[0] == runs[2]);
}

#[test]
fn rotations_and_chains_need_no_memory_beyond_their_arrays() {
    // The array takes 8 MB.
    let terms: Vec<String> = (1..40).map(|amount| format!("({amount}⌽x)")).collect();
    let script = format!("x←1000 1000⍴0.5\nall←(⍳1000)⌽¨⊂x\ny←{}\n⊃y\n+/,y×x+y", terms.join("+"));
    assert_eq!(aplomb(&["--max-memory", "20M"], script).out, "19.5\n390000000\n");
}

#[test]
fn long_windows_agree_with_a_reduction_of_each() {
    for (shape, slash, sizes) in
        [("20011", '/', &[3, 7, 24, 129, 2100, 5000][..]), ("300 70", '⌿', &[7, 40, 201]), ("9 2500", '/', &[9, 64])]
    {
        let mut apl = with_arrays(shape);
        for (name, functions) in [("a", "+∧∨"), ("c", "+⌈"), ("e", "+⌊"), ("f", "⌈")] {
            for (f, size) in functions.chars().flat_map(|f| sizes.iter().map(move |size| (f, size))) {
                // The windows of a negative size run backwards, and are reduced one by one.
                apl.assert_holds(&format!("({size}{f}{slash}{name})≡¯{size}{f}{slash}{name}"));
            }
        }
    }
}

#[test]
fn a_stencil_needs_room_for_its_argument_and_result_only() {
    // Each takes 18 MB.
    let script = "m←1500 1500⍴0.5 ⋄ ⊃⌽,{+/,⍵÷3}⌺3 3⊢m\n⊃⌽,{_←⎕EN ⋄ ⍵[2;2]}⌺3 3⊢m";
    assert_eq!(aplomb(&["--max-memory", "38M"], script).out, "0.6666666667\n0.5\n");
}

#[test]
fn split_items_behave_as_separate_ones() {
    let mut apl = with_arrays("40 30 2");
    apl.run("t←⎕A[1+3|c] ⋄ Apart←{_←⎕EN ⋄ ⍵}¨");
    for name in ["a", "(3|c)", "e", "f", "t"] {
        apl.run(&format!("apart←Apart↓{name}"));
        #[rustfmt::skip]
        let uses = [
            "P", "↑P", "∊P", "≡P", "⌽P", "3⊖P", "⍉P", ",P", "2 ¯9↓P", "50 3↑P", "P[3 1;]", "(⊂⍳20)⌷P", "(40⍴0 1)⌿P", "⊃P", "P,P", "-P", "P+⊂1 ¯1",
            "P×⌽P", "P=⊃¨P", "1÷P", "+/P", "⌈⌿P", "⍋,P", "⍒P", "∪,P", "(,P)⍳⌽P", "P∊3↑,P", "{≢⍵}⌸,P", "P≡⌽⌽P", "P≡⌽P", "⍕2 20↑P", "≢¨P", "0⍴P",
            "0@(⊂1 1)⊢P", "(3 3⍴⍳9)[1+P]",
        ];
        for used in uses {
            let [split, apart] =
                [format!("(↓{name})"), "apart".into()].map(|items| outcome(&mut apl, &used.replace('P', &items)));
            assert_eq!(split, apart, "{used} on {name}");
        }
    }
    for claim in [
        "((↓c)+⊂1 ¯1)≡{⍵+1 ¯1}¨↓c",
        "(-↓f)≡{-⍵}¨↓f",
        "(⍳4 5 6)≡(⍳4)∘.{⍺,⍵}(⍳5)∘.{⍺,⍵}⍳6",
        "(⍸a)≡(,a)/,⍳⍴a",
        "c[⍸a]≡{⍵⌷c}¨⍸a",
    ] {
        apl.assert_holds(claim);
    }
}

#[test]
fn complex_chains_agree_with_their_steps() {
    for shape in ["3", "300", "90 101"] {
        let mut apl = with_arrays(shape);
        apl.run("z←f+0J1×c×a ⋄ w←1⌽+z");
        for (fused, plain) in [
            ("z+w×z-1J2", "z{⍺+⍵×⍺-1J2}¨w"),
            ("|z×z", "{|⍵×⍵}¨z"),
            ("(+z×w)*0.5", "z{(+⍺×⍵)*0.5}¨w"),
            ("f*0.5", "{⍵*0.5}¨f"),
            ("⍟z÷d", "z{⍟⍺÷⍵}¨d"),
            ("z=⌊z", "{⍵=⌊⍵}¨z"),
            ("z⌈w", "z{⍺⌈⍵}¨w"),
            ("+/⌊z", "{⍺+⍵}/⌊z"),
            ("×/3↑[≢⍴z]z", "{⍵×⍺}/⌽3↑[≢⍴z]z"),
            ("-⌿z", "{⍺-⍵}⌿z"),
        ] {
            assert_eq!(outcome(&mut apl, fused), outcome(&mut apl, plain), "{fused} on {shape}");
        }
    }
    with_arrays("30 30").assert_holds("{(⍵+.×⍵)≡⍵{⍺+⍵}.{⍺×⍵}⍵}c+0J1×d");
}

#[test]
fn inner_products_agree_with_a_dfn() {
    let mut apl = with_arrays("70 70");
    for (f, g) in [('⌊', '+'), ('⌈', '-'), ('-', '×'), ('+', '=')] {
        apl.assert_holds(&format!("((9↑c){f}.{g}70 31↑d)≡(9↑c){{⍺{f}⍵}}.{{⍺{g}⍵}}70 31↑d"));
        apl.assert_holds(&format!("(f{f}.{g}70 2↑e)≡f{{⍺{f}⍵}}.{{⍺{g}⍵}}70 2↑e"));
    }
    for (f, g) in "+∨∧≠⌊".chars().flat_map(|f| "∧∨=≠<≥×".chars().map(move |g| (f, g))) {
        for (x, y) in [("(3↑a)", "(b∧c>50)"), ("(9↑a∧c>90)", "(70 5↑b)"), ("(2 1↑a)", "(1↑b)")] {
            apl.assert_holds(&format!("({x}{f}.{g}{y})≡{x}{{⍺{f}⍵}}.{{⍺{g}⍵}}{y}"));
        }
    }
}

#[test]
fn sorting_finding_and_text_agree_with_their_definitions() {
    for shape in ["9", "700", "20001"] {
        let mut apl = with_arrays(shape);
        apl.run("t←⎕A[1+3|c] ⋄ u←⎕UCS 254+3|c ⋄ k←e×e×e");
        for name in ["a", "c", "d", "e", "f", "k", "t", "u"] {
            for claim in [
                "V[⍋V]≡(⊂⍋V)⌷V",
                "V[⍒V]≡(⊂⍒V)⌷V",
                "{(⍋⍵)≡⍋⍵,⊂'' 0}(⌈(≢V)÷3)3⍴V",
                "{(⍒⍵)≡⍒⊂¨⍵}(1,1↓a∧b)⊂V",
                "{(⍵⍳⊖⍵)≡(⍵,0.5)⍳⊖⍵,0.5}(⌈(≢V)÷2)2⍴V",
                "(V⍳¯3↑V)≡¯3↑V⍳V",
                "(V⍳¯40↑⌽V,V,V,V,V)≡(V⍳V)[¯40↑⌽(5×≢V)⍴⍳≢V]",
                "((2↑V)⍷V)≡((V=⊃V)∧1⌽V=2⊃V)∧(≢V)>⍳≢V",
                "((8↑V)⍷V)≡(≢V)↑(⊂8↑V)≡¨8,/V",
                "(3/V)≡,V,V,⍪V",
            ] {
                apl.assert_holds(&claim.replace('V', name));
            }
        }
        for claim in [
            "(⍕e)≡1↓∊{' ',((⍵<0)/'¯'),⎕D[1+10⊥⍣¯1|⍵]}¨e",
            "e≡⍎⍕e",
            "e≡⍎'0+',⍕e",
            "f≡⍎⍕f",
            "e≡2⊃⎕VFI⍕e",
            "(⍕3 3⍴e)≡0 ¯2↓⍕(3 3⍴e),'a'",
        ] {
            apl.assert_holds(claim);
        }
    }
}

#[test]
fn modified_assignment_takes_each_place_in_turn() {
    let mut apl = with_arrays("3000");
    for (places, f) in
        ["1+50|c", "1+40↑9|c", "7"].into_iter().flat_map(|places| "+-⌈÷,".chars().map(move |f| (places, f)))
    {
        let plain = format!("i←{places} ⋄ v←f ⋄ x←(⍴i)⍴d ⋄ _←i{{v[⍺]←⊂(⍺⊃v){f}⍵ ⋄ 0}}¨x");
        apl.run(&format!("{plain} ⋄ w←f ⋄ w[i]{f}←x"));
        apl.assert_holds("v≡w");
    }
}

#[test]
fn comparisons_in_short_rows_reduce_as_each_row_does() {
    for shape in ["700 2", "700 5", "601 16", "530 17"] {
        let mut apl = with_arrays(shape);
        for (test, f) in
            ["c>0", "d=⌽d", "f≤1⊖f", "g≠⌽g"].into_iter().flat_map(|test| "+∧∨≠<".chars().map(move |f| (test, f)))
        {
            apl.assert_holds(&format!("({f}/{test})≡{{{f}/⍵}}⍤1⊢{test}"));
        }
    }
}

#[test]
fn booleans_are_turned_cut_and_counted_as_integers_are() {
    for shape in ["70 1", "70 3", "40 40", "9 63", "9 64", "9 65", "3 50 33"] {
        let mut apl = with_arrays(shape);
        for moved in ["1⌽V", "¯1⌽V", "17⌽V", "2⌽1↓V", "V[;1]", "⊣/V", "⊢/V"] {
            let [bits, integers] = ["a", "(2×a)"].map(|name| moved.replace('V', name));
            assert_eq!(outcome(&mut apl, &format!("2×{bits}")), outcome(&mut apl, &integers), "{moved} on {shape}");
        }
        for count in [2, 3, 9, 127, 128] {
            apl.assert_holds(&format!("{{(+/⍵)≡{{⍺+⍵}}/⍵}}(⊂a)∨(⍳{count})⊖¨⊂b"));
        }
        assert_eq!(outcome(&mut apl, "+/a b(1↓a⍪a)"), Err("LENGTH ERROR".into()));
    }
}

#[test]
fn many_numbers_are_decoded_as_each_is() {
    let mut apl = with_arrays("5 4100");
    for (bases, name) in [("2", "a"), ("24 60 60 ¯3 0.5", "c"), ("1E9", "e"), ("0.1", "f"), ("1E200", "d")] {
        let [all, each] = [format!("{bases}⊥{name}"), format!("{{{bases}⊥⍵}}⍤1⍉{name}")];
        assert_eq!(outcome(&mut apl, &all), outcome(&mut apl, &each), "{all}");
    }
}

#[test]
fn weights_of_zero_and_one_change_no_result() {
    let mut apl = with_arrays("70 90");
    for weights in ["1 0 ¯1 2 0 ¯2 1 0 ¯1", "0", "1", "0 0 0 0 1", "0 0.5 1"] {
        for (operand, name) in ["+/,k×⍵", "⌈/,⍵×k", "-/,k×⍵", "+/,k×÷⍵"]
            .into_iter()
            .flat_map(|operand| ["a", "c", "f"].map(|name| (operand, name)))
        {
            let stencil = format!("k←3 3⍴{weights} ⋄ {{{operand}}}⌺3 3⊢{name}");
            apl.assert_agree(&stencil);
        }
    }
}

#[test]
fn text_and_short_lists_agree_with_their_definitions() {
    for shape in ["3", "63", "40 7", "700"] {
        let mut apl = with_arrays(shape);
        apl.run("t←⎕UCS 126+5|c ⋄ u←⎕UCS 254+5|c ⋄ z←f×0J1 ⋄ Ups←{(,⍵)[⍋,⍵]}");
        for name in ["a", "c", "f", "z", "t", "u"] {
            for claim in [
                "(2≠/V)≡2{⍺≠⍵}/V",
                "(¯2=⌿V)≡¯2{⍺=⍵}⌿V",
                "(,/V)≡{⍺,⍵}/V",
                "(⍪⌿V)≡{⍺⍪⍵}⌿V",
                "(¯3,/V)≡¯3{⍺,⍵}/V",
                "{(⍪/⍵)≡{⍺⍪⍵}/⍵}1 3 2↑¨⊂V",
                "{(,/⍵)≡{⍺,⍵}/⍵}(⍪V)(⍪c)(⍪t)",
                "{(,/⍵)≡{⍺,⍵}/⍵}(⍪V)0(0/⍪V)",
                "{(⍋⍵)≡⍋,¨⍵}⊣⌿⍉⍪V",
                "{(⍒⍵)≡⍒,¨⍵}⊣⌿⍉⍪V",
                "(⍋⍤1⊢V)≡{⍋,¨⍵}⍤1⊢V",
                "((Ups V)⍸V)≡(,¨Ups V)⍸,¨V",
                "(999↑,V)≡(,999)↑,V",
                "(¯999↑,V)≡(,¯999)↑,V",
                "(¯2 ¯1 0 1 2↑¨⊃V)≡(,¨¯2 ¯1 0 1 2)↑¨⊃V",
            ] {
                apl.assert_holds(&claim.replace('V', name));
            }
        }
        for codes in ["a", "(|c)", "(200+c)", "d", "(d÷1)"] {
            apl.assert_holds(&format!("{codes}≡⎕UCS ⎕UCS {codes}"));
        }
    }
    let mut apl = BothWays::new();
    apl.assert_holds("(3↑⍬)(¯2↑'')(3↑⊂1 'a')(2↑0⍴⊂'ab')≡(0 0 0)'  '((1 'a')(0 ' ')(0 ' '))('  ' '  ')");
    apl.assert_holds("{(≠⍵)≡(⍳≢⍵)={⍺⍳⊂⍵}⍤1 0⍨⍵}1+6E¯15×?300⍴9");
}

#[test]
fn wide_intermediate_results_are_lifted_in_bands_to_the_same_values() {
    let mut apl = with_arrays("3000");
    let many = ["{+/(500↑d),⍵}¨c", "{⌈/e,⍵}¨c", "{+/(5000⍴d),⍵}¨c", "{⊃⍵⌽900↑f}¨c", "{(40↑d),⍵}⍤0⊢c"];
    let few = ["{⊃⍵⌽f}¨500↑c", "{⊃⍵⌽30000⍴f}¨50↑c", "{⌈/(2 5000⍴f)[⎕IO+⍵;]}¨50⍴0 1 1"];
    for each in many.into_iter().chain(few) {
        apl.assert_agree(each);
    }
}

#[test]
fn one_item_on_either_side_acts_as_its_scalar_for_every_pair_of_types() {
    // Each is cut from an array of its type, so that it is stored more widely than it needs.
    let lists = [
        "1 0 1",
        "1 0 100",
        "1 0 1000",
        "1 0 1E6",
        "1 0 0.5",
        "1 0 0J1",
        "'a£b'",
        "'a£€'",
        "'£a€'",
        "'€£a'",
        "1 'a' '£'",
    ];
    let mut apl = BothWays::new();
    for (x, y, len) in lists.iter().flat_map(|x| lists.iter().flat_map(move |y| [(x, y, 7), (x, y, 9000)])) {
        apl.run(&format!("x←{x} ⋄ y←{len}⍴{y} ⋄ s←⊃x ⋄ few←3⍴y"));
        for glyph in "+-×÷⌈⌊|*⍟○!∧∨⍲⍱<≤=≥>≠".chars().filter(|glyph| len < 10 || "+×⌈<=≠∧".contains(*glyph))
        {
            for (one, view) in [("1↑x", ""), ("1 1⍴x", "⌽⌽"), ("1↑¯1⌽1⌽x", "¯1⌽1⌽"), ("s", "")] {
                let each = |source: String| format!("{len}⍴{source}");
                let left = (format!("({one}){glyph}{view}y"), each(format!("{{s{glyph}⍵}}¨few")));
                let right = (format!("({view}y){glyph}{one}"), each(format!("{{⍵{glyph}s}}¨few")));
                for (whole, plain) in [left, right] {
                    assert_eq!(outcome(&mut apl, &whole), outcome(&mut apl, &plain), "{whole} for {x} and {y}");
                }
            }
        }
    }
}

#[test]
fn a_complex_sum_is_added_in_the_order_of_a_real_one() {
    for shape in ["4", "300", "5000", "3 300", "300 3"] {
        let mut apl = BothWays::new();
        apl.run(&format!("r←{shape}⍴1E20 1 ¯1E20 3 5"));
        apl.assert_holds("((+/r)(+⌿r)(3+/r))≡11○(+/z)(+⌿z)(3+/z←r×0J1)");
    }
}

#[test]
fn items_that_are_selected_many_times_are_shared() {
    for selection in ["v[i]", "(⊂i)⌷v", "5000/v", "1E5⍴v", "{_←⎕EN ⋄ ⍵⊃v}¨i", "i⊃¨⊂v", "(4 5⍴v)[1E5⍴⍳4;1]", "{v[⍵]}¨i"]
    {
        let mut apl = BothWays::new();
        apl.run(&format!("v←↓20 64⍴0.5+⍳1280 ⋄ i←1E5⍴⍳20 ⋄ w←⎕WA ⋄ r←{selection}"));
        assert_eq!(apl.eval("2E7>w-⎕WA").unwrap().to_numbers(), Some(vec![1.0]), "{selection}");
    }
}
