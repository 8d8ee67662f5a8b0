//! What a short expression can ask for, tried on the real program.
#![cfg(target_os = "linux")]

use crate::support::{Folder, Run};

/// A session under a cap of 4 GiB, which is stopped if it hangs.
fn session(options: &str, input: &str) -> Run {
    Folder::new().shell(&format!("ulimit -v 4194304; exec timeout 120 \"$0\" {options} -i"), input)
}

#[track_caller]
fn assert_survives(options: &str, statement: &str, classes: &[&str]) {
    let run = session(options, &format!("kept←7\n{statement}\nkept\n"));
    let shown = &statement[..statement.floor_char_boundary(60)];
    assert_eq!((run.status, run.last_line(), run.error_classes()), (Some(0), "7", classes.to_vec()), "{shown}");
    assert!(run.err.len() < 3000, "{shown}");
}

#[test]
fn a_huge_array_is_ws_full() {
    for statement in [
        "1E15⍴0",
        "⍳1E10",
        "1E9⍴0.5",
        "1E10 1E10 1E10⍴1",
        "1E300↑1",
        "(⍳1E6)∘.+⍳1E6",
        "1E12/1 2",
        "⍳3E4 3E4",
        "⍕1E17 0⍴0",
        "0.5+1E9⍴1",
        "⊃,/1E5⍴⊂⍳1E6",
    ] {
        assert_survives("", statement, &["WS FULL"]);
    }
    assert_survives("", "1E10 1E10 0⍴1", &["LIMIT ERROR"]);
}

#[test]
fn many_small_arrays_are_ws_full() {
    for statement in [
        "x←{⍵,⍳500}¨⍳1E6",
        "x←{⍵ ⍵}⍣1E7⊢1 2",
        "v←⍬ ⋄ :While 1 ⋄ v,←⊂⍳100 ⋄ :End ⋄ 0",
        "∊{⍵ ⍵}⍣60⊢1E4⍴0.5",
        "1+{⍵ ⍵}⍣60⊢1",
    ] {
        assert_survives("--max-memory 50M", statement, &["WS FULL"]);
    }
}

#[test]
fn endless_recursion_is_an_error_with_a_short_trace() {
    for statement in ["{1+∇⍵}0", "x←'⍎x' ⋄ ⍎x", "f←{f¨⍵} ⋄ f 1 2", "∇ F\nF\n∇\nF", "+{(⍺⍺∘+∇∇⍵)+1}0"]
    {
        assert_survives("", statement, &["LIMIT ERROR"]);
    }
}

#[test]
fn deep_and_long_source_works_or_is_a_limit_error() {
    let times = |piece: &str| piece.repeat(200_000);
    for (open, close) in [("(", ")"), ("{", "}0"), ("x[", "]"), (":If 1 ⋄ ", " ⋄ :End")] {
        assert_survives("", &format!("{}1{}", times(open), times(close)), &["LIMIT ERROR"]);
    }
    for piece in ["1+", "-", "⌽", "x←", "1⌷,"] {
        assert_survives("", &format!("{}1", times(piece)), &[]);
    }
    for statement in [
        format!("({}⊢)1", times("⊢+")),
        format!("-{}1", times("¨")),
        format!("x←1 ⋄ ≢{}", times("x ")),
        format!("f←{}⊢ ⋄ f 1", times("⊢∘")),
    ] {
        assert_survives("", &statement, &[]);
    }
}

#[test]
fn a_deep_value_can_be_built_compared_and_dropped() {
    let run =
        session("", "x←{,⊂⍵}⍣200000⊢1 2 ⋄ y←{,⊂⍵}⍣200000⊢1 2\n(≡x)(x≡y)(≢∪x y)(∊1+x)≡200001 1 1(2 3)\nx\nx←y←0\nx\n");
    assert_eq!((run.out.as_str(), run.error_classes()), ("1\n0\n", vec!["LIMIT ERROR"]));
}

#[test]
fn a_statement_that_runs_out_of_memory_leaves_its_target() {
    let run = session("--max-memory 10M", "v←4E6⍴1 2\nv[1]←0.5\nv,←0.5\n(≢v),+/v\n");
    assert_eq!((run.out.as_str(), run.error_classes()), ("4000000 6000000\n", vec!["WS FULL"; 2]));
}

#[test]
fn a_function_that_doubles_with_each_step_can_be_stopped() {
    let page = "      f←⊢ ⋄ :For i :In ⍳60 ⋄ f←f⊣f ⋄ :End ⋄ f 1\n      f⍣¯1⊢1\n      f\n";
    let run = Folder::new().shell("timeout 120 \"$0\" check --max-memory 50M --timeout 0.2 -", page);
    assert_eq!(run.last_line(), "0 passed, 3 failed");
}

#[test]
fn a_closed_pipe_is_quiet() {
    let run = Folder::new().shell("timeout 120 \"$0\" -e '{⎕←⍵ ⋄ ∇⍵+1}1' | head -n 2", "");
    assert_eq!(run, Run::success("1\n2\n"));
}

#[test]
fn a_full_disk_is_an_error_and_keeps_the_old_file() {
    let folder = Folder::new().with("old", "precious");
    assert_eq!(folder.shell("\"$0\" -e 1 >/dev/full", "").error_classes(), ["FILE ACCESS ERROR"]);
    for statement in [")save old", "(⊂⍕x)⎕NPUT 'old' 1", "(⊂⍕x)⎕NPUT 'old' 2", ")save missing/new"] {
        let run = folder.shell("trap '' XFSZ; ulimit -f 1; exec \"$0\"", format!("x←⍳1E4\n{statement}"));
        assert_eq!(
            (run.status, run.error_classes(), folder.read("old").as_str()),
            (Some(1), vec!["FILE ACCESS ERROR"], "precious")
        );
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}
