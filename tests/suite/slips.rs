//! The usual slips are answered with what was probably meant.

use crate::support::{Run, aplomb, interpreter};

const NAMES: &str = "M←3 4⍴⍳12 ⋄ v←⍳5 ⋄ n←(1 2)(3 4) ⋄ k←1 ⋄ F←⌽";

fn cause(source: &str) -> String {
    interpreter().run(&format!("{NAMES}\n{source}")).unwrap_err().to_string()
}

#[test]
fn an_error_ends_with_the_hint_for_its_slip() {
    for (source, hint) in [
        ("1⊖⍤1 M", "1 M was read as one operand; write ⍤1⊢M"),
        ("v⌽⍤0 1 M[1;]", "0 1 M[1;] was read as one operand; write ⍤0 1⊢M[1;]"),
        ("1⌽⍣k v", "write ⍣k⊢v"),
        ("+/⍤1 M×2", "write ⍤1⊢M"),
        ("{{+/⍵}⌺3 ⍵}v", "write ⌺3⊢⍵"),
        ("1+@2 (⍳3)", "write @2⊢(⍳3)"),
        ("{*∘2 ⍵}3", "write ∘2⊢⍵"),
        ("M[1,2]", "M[1;2]"),
        ("M[k, 2]←0", "M[k;2]"),
        ("M[1][k+1]", "M[1;k+1]"),
        ("M[2]", "M[2;] is a whole row"),
        ("n[1][2]", "2⊃1⊃x"),
        ("x=5", "write x←5"),
        ("x = ⍳3 ⍝ three", "write x←⍳3"),
        ("x<-5", "write x←5"),
        ("x:=5", "← gives a name its value"),
        ("help", ")help"),
        ("exit", ")off"),
        ("quit()", ")off"),
        ("print(v)", "⎕←x prints one anywhere"),
        ("1+len(v)", "≢x is the length of x"),
        ("range(3)", "⍳n counts up to n"),
        ("True", "1 is true and 0 is false"),
        ("def f(x):", "Double←{2×⍵}"),
        ("for i in range(3):", ":For i :In x starts a loop"),
        ("import numpy as np", "brings in your own names"),
        ("v.append(1)", "x,←y adds y to the end of x"),
        ("v # the first five", "a comment starts with ⍝"),
        ("v==2", "≡ compares whole arrays"),
        ("v!=2", "≠ is not equal"),
        ("v<=2", "≤ is less than or equal"),
        ("k+=1", "x+←1 adds to x"),
        ("7%2", "remainder of 7 divided by 2"),
        ("7//2", "⌊x÷y divides and rounds down"),
        ("1.5/2", "÷ divides"),
        ("[1, 2, 3]", "a list needs no brackets: 1 2 3"),
        ("v[-1]", "⊃⌽v is the last item"),
        ("v[1:3]", "x[2 3] picks several items"),
        ("'a'+'b'", "a comma joins texts"),
    ] {
        assert!(cause(source).ends_with(hint), "{source}: {}", cause(source));
    }
}

#[test]
fn no_hint_is_given_where_none_applies() {
    for source in ["1⊖⍤k", "1+x=5", "v[1;2]", "'len'⎕SIGNAL 6", "'=='+÷0", "{len←⍵ ⋄ len+y}1", "#.y"] {
        assert!(!cause(source).contains(';'), "{source}: {}", cause(source));
    }
}

#[test]
fn a_function_that_swallowed_its_argument_is_remarked_on_but_is_no_error() {
    for (source, hint) in [("⌽⍤1 M", "⍤1⊢M"), ("r←⌽⍤1 M", "⍤1⊢M"), ("2×⌽⍣3 1", "⍣3⊢1"), ("0@2 v", "@2⊢v")]
    {
        let run = aplomb(&["-e", NAMES, "-e", source], "");
        assert!(run.status == Some(0) && run.err.ends_with(&format!("as one operand; write {hint}\n")), "{run:?}");
    }
    assert_eq!(aplomb(&["-e", NAMES, "-e", "G←⌽⍤0 k ⋄ +⍤0 1"], ""), Run::success("+⍤(0 1)\n"));
}
