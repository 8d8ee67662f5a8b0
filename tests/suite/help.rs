//! `)help` finds a glyph, a piece of syntax or a task by the words that people use.

use crate::support::aplomb;

#[test]
fn help_fits_a_screen_and_explains_a_glyph_by_itself_or_its_name() {
    let overview = aplomb(&["-e", ")help"], "").out;
    assert!(
        overview.lines().count() < 24
            && overview.lines().all(|line| line.chars().count() < 80)
            && overview.contains("% ⌽")
    );
    for topic in [")help ⌽", ")help rotate"] {
        let help = aplomb(&["-e", topic], "").out;
        assert!(["Reverse", "Rotate", "`%", "1⌽1 2 3\n2 3 1"].iter().all(|part| help.contains(part)), "{help}");
    }
}

#[test]
fn a_question_finds_its_topic() {
    for (question, opening) in [
        ("iota", "⍳"),
        ("jot", "∘"),
        ("del", "∇"),
        ("train", "Train"),
        ("guard", "Guard"),
        (":if", ":If"),
        ("⎕csv", "⎕CSV"),
        ("sort", "Sort ascending"),
        ("how do I remove duplicates from a list", "Remove duplicates"),
        ("splitting strings", "Split text"),
        ("what does ⍨ do", "⍨"),
        ("pmat", "pmat"),
    ] {
        let run = aplomb(&["-e", &format!(")help {question}")], "");
        assert!(run.out.starts_with(opening), "{question}: {run:?}");
    }
}

#[test]
fn prose_is_filled_to_fit_a_terminal() {
    let help = aplomb(&["-e", ")help column types", "-e", ")help dfns"], "").out;
    assert!(help.lines().all(|line| line.chars().count() < 80) && help.contains("\n- 1: text"), "{help}");
}

#[test]
fn a_miss_offers_the_nearest_topics() {
    let run = aplomb(&["-e", ")help avarage"], "");
    assert!(run.status == Some(1) && run.err.contains("Average"), "{run:?}");
}

#[test]
fn the_prefix_key_is_shown_as_it_was_set_and_must_be_a_symbol() {
    assert!(aplomb(&["--prefix", "§", "-e", ")help ⌽"], "").out.contains("type §%"));
    for key in ["a", "'", "§§", ""] {
        let run = aplomb(&["--prefix", key, "-e", "1"], "");
        assert!(run.status == Some(2) && run.err.contains("needs one character"), "{run:?}");
    }
}
