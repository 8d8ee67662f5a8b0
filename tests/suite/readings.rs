//! Where a page's format, `⎕IO` or `⎕PP` is in doubt, `check` runs it to find out, and no effect happens twice.

use crate::support::{Folder, aplomb, assert_holds, interpreter};

const COPIED: &str = "Sums\nA scan keeps all the sums.\n+\\1 2\n1 3\nAnd this is the last of them.\n+/1 2\n3\n";
const ORIGIN_0: &str = "      ⍳2\n0 1\n      'ab'[0]\na\n";
const DIGITS_4: &str = "      ÷3\n0.3333\n      ○1\n3.142\n";

#[test]
fn copied_text_is_checked_under_any_name_and_with_any_stray_tag() {
    for name in ["a.md", "a.html", "a.wiki", "a.ipynb", "a.txt", "a"] {
        for tag in ["", "```", "<pre>", "Write <pre>⌽v</pre> so.", "<source lang=apl>", "<html>"] {
            for (last, summary) in [("\n3\n", "2 passed, 0 failed"), ("\n4\n", "1 passed, 1 failed")] {
                let page = format!("{tag}\n{}", COPIED.replace("\n3\n", last));
                let run = Folder::new().with(name, &page).aplomb(&["check", name], "");
                assert!(run.last_line().starts_with(summary), "{name}\n{page}{}", run.out);
            }
        }
    }
    let run = Folder::new().with("a.md", COPIED).aplomb(&["check", "a.md"], "");
    assert!(run.out.starts_with("a.md: note: read as copied text"), "{}", run.out);
}

#[test]
fn another_language_is_not_read_as_copied_text() {
    let run = Folder::new().with("a.md", "```python\n1+1\n2\n```\n").aplomb(&["check", "a.md"], "");
    assert_eq!(run.last_line(), "0 passed, 0 failed");
}

#[test]
fn a_setting_is_adopted_where_it_mends_two_examples_and_loses_none() {
    let both = "      ÷3+⍳1\n0.3333\n";
    for (options, page, summary) in [
        (&[][..], format!("{ORIGIN_0}{DIGITS_4}{both}"), "5 passed, 0 failed"),
        (&[], format!("      ⎕IO←0\n{DIGITS_4}"), "2 passed, 0 failed"),
        (&[], format!("{ORIGIN_0}      ⍳1\n1\n"), "1 passed, 2 failed"),
        (&[], format!("{ORIGIN_0}      ⎕IO←0\n"), "0 passed, 2 failed"),
        (&[], format!("⍝ aplomb: ⎕PP←10\n{DIGITS_4}"), "0 passed, 2 failed"),
        (&["--io", "1"], ORIGIN_0.into(), "0 passed, 2 failed"),
        (&["--pp", "10"], DIGITS_4.into(), "0 passed, 2 failed"),
        (&["--strict"], format!("{ORIGIN_0}{DIGITS_4}"), "0 passed, 4 failed"),
    ] {
        let run = aplomb(&[&["check", "-"], options].concat(), &page);
        assert_eq!(
            (run.last_line(), run.out.contains("read with ⎕")),
            (summary, summary.ends_with(" 0 failed")),
            "{page}{}",
            run.out
        );
    }
}

#[test]
fn the_live_workspace_is_changed_once_and_keeps_its_settings() {
    let mut apl = interpreter();
    apl.run("n←0").unwrap();
    assert!(apl.check(&format!("      n+←1\n{ORIGIN_0}")).is_success());
    assert_holds(&mut apl, "1 1≡n ⎕IO");
}

#[test]
fn a_file_is_written_once_and_read_alike_by_every_run() {
    let run = |page: &str, option: &str| {
        let folder = Folder::new().with("a.md", page).with("log", "a\n");
        (folder.aplomb(&["check", "--allow-files", option, "a.md"], ""), folder.read("log"))
    };
    let append = "_←(⊂'b')⎕NPUT'log' 2\n";
    for page in [format!("      {append}{ORIGIN_0}"), format!("{append}{COPIED}"), format!("      ?1⊣{append}1\n")] {
        assert_eq!((run(&page, "-v").1, run(&page, "--update").1), ("a\nb\n".into(), "a\nb\n".into()), "{page}");
    }
    let reads = "      {0::'none' ⋄ ⊃⊃⎕NGET ⍵ 1}'log'\n";
    assert!(!run(&format!("{reads}none\n"), "-v").0.out.contains("⎕IO"));
    assert_eq!(run(&format!("{reads}a\n{ORIGIN_0}"), "-v").0.last_line(), "3 passed, 0 failed");
}

#[test]
fn the_json_report_has_pairings_notes_and_unreadable_files() {
    let folder = Folder::new().with("a.md", COPIED).with("b.txt", "      1\n1\n");
    let run = folder.aplomb(&["check", "--format", "json", "a.md", "b.txt", "c.md"], "");
    let report: serde_json::Value = serde_json::from_str(&run.out).unwrap();
    assert_eq!((&report["examples"][0]["marked"], &report["examples"][2]["marked"]), (&false.into(), &true.into()));
    assert_eq!((&report["notes"][0]["file"], &report["errors"][0]["file"]), (&"a.md".into(), &"c.md".into()));
}
