//! `aplomb check --update` rewrites the outputs that a page marks, and loses nothing else.

use serde_json::json;

use crate::support::Folder;

/// The page after an update, and the report.
fn updated(name: &str, page: &str) -> (String, String) {
    let folder = Folder::new().with(name, page);
    let report = folder.aplomb(&["check", "--update", name], "").out;
    (folder.read(name), report)
}

#[test]
fn update_rewrites_output_and_nothing_else() {
    let page = |first: &str, second: &str| {
        format!(
            "\u{feff}Some prose.  \r\n\r\n      ⌽⍳3\r\n{first}\r\nMore prose is here.\r\n```apl\r\n      2 1 1⍴'ab'\r\n{second}```"
        )
    };
    let folder = Folder::new().with("page.md", page("1 2 3\r\n4 5 6\r\n", ""));
    assert_eq!(folder.aplomb(&["check", "--update", "page.md"], "").status, Some(0));
    assert_eq!(folder.read("page.md"), page("3 2 1\r\n", "a\r\n\r\nb\r\n"));
}

#[test]
fn update_writes_nothing_that_comes_from_a_limit_or_an_earlier_failure() {
    for page in ["      ≢⍳1E9\n1000000000\n", "      {1+∇⍵}0\n0\n", "      x←1\n      x←⍳1E9\n      ≢x\n1000000000\n"]
    {
        let folder = Folder::new().with("page", page);
        let run = folder.aplomb(&["check", "--update", "--max-memory", "200M", "page"], "");
        assert_eq!((run.status, folder.read("page").as_str()), (Some(1), page));
    }
}

#[test]
fn update_refuses_a_file_that_changed_during_the_run() {
    let folder = Folder::new().with("page", "      'edited'⎕NPUT'page' 1\n      1+1\n3\n");
    let run = folder.aplomb(&["check", "--update", "--allow-files", "page"], "");
    assert_eq!((run.status, folder.read("page").as_str()), (Some(2), "edited\n"));
}

#[test]
fn what_is_in_doubt_is_left_with_the_reason() {
    for (page, reason) in [
        ("```apl\n1+1\n3\n```\n", "it has no prompt"),
        ("```apl\n      1+1\n```\n```\n3\n```\n", "in the next block"),
        ("```apl\n      1+1 ⍝ 3\n```\n", "in a comment"),
        ("```apl\n      1+1\n      2+2\n2\n5\n```\n", "several inputs"),
        ("```apl\n      1+1\n3\nThe sum is on the line above.\n```\n", "may not all be output"),
        ("      1+1\n3\n\n1984\n", "nothing marks where"),
        ("```apl\n      ⍳20\n1 2 ... 21\n```\n", "on purpose"),
        ("```apl\n      'ab'⊤1\n1 1\n```\n", "the error may not be"),
        ("```apl\n      ÷1-⍳1\n1\n```\n", "another setting"),
        ("```apl\n      x←1\n1\n```\n", "no result"),
        ("```apl\n      'ab'⊤1\n```\n", "the error may not be"),
        ("```apl\n      1+1\n⍝ two\n3\n```\n", "comments come before"),
    ] {
        let (after, report) = updated("a.md", page);
        assert!(after == page && report.contains("not updated, since") && report.contains(reason), "{after}{report}");
    }
}

#[test]
fn like_examples_get_the_same_note_and_a_second_run_says_what_the_first_did() {
    let folder =
        Folder::new().with("a.md", "```apl\n      x←⍳¯1\n      y←⍳¯1\n      'a'⊤1\n      'a'⊤1\n      1+1\n```\n");
    let [first, second] = [1, 2].map(|_| folder.aplomb(&["check", "--update", "a.md"], "").out);
    assert_eq!(first.matches("not updated, since the error may not be").count(), 4, "{first}");
    assert_eq!(first.replace("a.md:6: note: its output was updated\n", ""), second);
}

#[test]
fn a_missing_output_does_not_hold_up_the_next() {
    let page = |first: &str, sum: &str| format!("```apl\n      2×3\n{first}      1+1\n{sum}\n      1+1\n{sum}\n```\n");
    assert_eq!(updated("a.md", &page("", "3")).0, page("6\n", "2"));
}

#[test]
fn a_roll_is_filled_in_where_the_page_sets_a_seed() {
    let page = |seed: &str| format!("```apl\n      ⎕RL←{seed}\n      ?3⍴1E9\n      d←?2⍴1E9\n      d\n```\n");
    let (after, report) = updated("a.md", &page("7"));
    assert!(after.lines().count() == 8 && report.ends_with("2 passed, 0 failed\n"), "{after}{report}");
    assert_eq!(updated("a.md", &after), (after.clone(), "2 passed, 0 failed\n".into()));
    for seed in ["0", "⍬", "1+⊃⌽⎕TS"] {
        assert_eq!(updated("a.md", &page(seed)).0, page(seed));
    }
}

#[test]
fn a_diff_names_its_file_so_that_patch_and_git_read_it() {
    for (name, header) in [("./a b.txt", "--- a b.txt\t\n"), ("a\"b.txt", "--- \"a\\042b.txt\"\n")] {
        let run = Folder::new().with(name, "      1+1\n3\n").aplomb(&["check", "--diff", name], "");
        assert!(run.out.starts_with(header), "{}", run.out);
    }
}

#[test]
fn an_error_that_every_apl_gives_is_written() {
    assert_eq!(updated("a.txt", "      1÷0\n1\n").0, "      1÷0\nDOMAIN ERROR: ÷ cannot divide 1 by 0\n");
}

#[test]
fn one_run_also_mends_what_followed_from_a_wrong_output() {
    let page = |shown: &str| format!("      x←⍳2\n      x\n{shown}\n      x+0\n{shown}\n");
    assert_eq!(updated("a.txt", &page("7 7")).0, page("1 2"));
}

#[test]
fn a_page_that_would_then_read_otherwise_is_left_alone() {
    // Markdown would take the second output for a comment.
    let page = "```apl\n      1+1\n3\n```\n\n      '<!-- a -->'\nb\n";
    let (after, report) = updated("a.md", page);
    assert!(after == page && report.contains("nothing was updated"), "{after}{report}");
}

#[test]
fn a_cell_in_another_language_or_with_a_picture_is_not_touched() {
    let cell = |source: &str, data, metadata| {
        let outputs = json!([{"output_type": "execute_result", "data": data}]);
        json!({"cell_type": "code", "execution_count": 1, "source": source, "outputs": outputs, "metadata": metadata})
    };
    let half = || json!({"text/plain": "0.5"});
    for page in [
        json!({"cells": [cell("1/2", half(), json!({}))], "metadata": {"kernelspec": {"name": "python3"}}}),
        json!({"cells": [cell("1/2", half(), json!({"vscode": {"languageId": "julia"}}))]}),
        json!({"cells": [cell("%%python\n1/2", half(), json!({}))]}),
        json!({"cells": [cell("1/2", json!({"text/plain": "0.5", "image/png": "AA=="}), json!({}))]}),
    ] {
        assert_eq!(updated("a.ipynb", &page.to_string()).0, page.to_string());
    }
}

#[test]
fn diff_shows_the_update_and_writes_nothing() {
    let page = "Sums.\n\n      1+1\n3\n\nThe end \x1b[2J is here.\n";
    let folder = Folder::new().with("a.txt", page);
    let run = folder.aplomb(&["check", "--diff", "a.txt"], "");
    let diff =
        "--- a.txt\n+++ a.txt\n@@ -1,6 +1,6 @@\n Sums.\n \n       1+1\n-3\n+2\n \n The end <U+001B>[2J is here.\n";
    assert!(run.out.starts_with(diff) && run.status == Some(1), "{}", run.out);
    assert_eq!(folder.read("a.txt"), page);
}
