//! `aplomb check` passes a page that is right, in any form, and never one that is wrong.

use fastrand::Rng;

use crate::support::{Folder, Run, aplomb, interpreter, pick};

fn check(page: &str) -> Run {
    aplomb(&["check", "-"], page)
}

const PROSE: [&str; 6] = [
    "The function ⌽ turns a vector, and 1⌽v is its simplest use.",
    "Here is another (it doesn't need ⍳):",
    "Rotation works on arrays of any rank.",
    "Note that ⊖ is like ⌽, but works down the columns",
    "- Both are found in every APL.",
    "See also: Transpose, Take.",
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Prompted,
    FenceWithPrompts,
    FenceWithoutPrompts,
    Copied,
}

/// An input, and the rows that it prints.
fn example(random: &mut Rng) -> (String, Vec<String>) {
    let shape = pick(random, &["5", "2 3", "3 4", "2 2 3"]);
    let items = pick(random, &["⍳12", "⎕A", "¯3 100 2.5 7 0", "'ab' (1 2) 3", "1E7×⍳5"]);
    let input = format!("{}{}{shape}⍴{items}", pick(random, &["", "⎕←m←"]), pick(random, &["1⌽", "¯1⊖", "⌽", "⍉"]));
    let rows = interpreter().eval(&input).unwrap().to_string().lines().map(|row| row.trim_end().to_owned()).collect();
    (input, rows)
}

fn page(form: Form, examples: &[(String, Vec<String>)], seed: u64) -> String {
    let (mut random, mut page) = (Rng::with_seed(seed), "Rotation\n".to_owned());
    for pair in examples.chunks(2) {
        let prompt = if matches!(form, Form::Prompted | Form::FenceWithPrompts) { "      " } else { "" };
        let body: String = pair.iter().map(|(input, rows)| format!("{prompt}{input}\n{}\n", rows.join("\n"))).collect();
        let fence = if matches!(form, Form::Prompted | Form::Copied) { ["", ""] } else { ["```apl\n", "```\n"] };
        page += &format!("\n{}\n\n{}{body}{}", pick(&mut random, &PROSE), fence[0], fence[1]);
    }
    page += "\nThat is all there is to it.\n";
    let collapsed = page
        .lines()
        .filter(|line| !line.is_empty())
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n");
    if form == Form::Copied { collapsed.collect() } else { page }
}

#[test]
fn generated_pages_pass_in_each_form_and_every_corruption_fails() {
    let mut random = Rng::with_seed(6);
    for (seed, form) in (0..120)
        .zip([Form::Prompted, Form::FenceWithPrompts, Form::FenceWithoutPrompts, Form::Copied].into_iter().cycle())
    {
        let examples: Vec<_> = (0..4).map(|_| example(&mut random)).collect();
        let report = interpreter().check(&page(form, &examples, seed));
        assert_eq!(report.to_string(), "4 passed, 0 failed", "{}", page(form, &examples, seed));
        for corruption in 0..6 {
            let mut wrong = examples.clone();
            let (input, rows) = &mut wrong[random.usize(..4)];
            let row = random.choice((0..rows.len()).filter(|&row| !rows[row].is_empty()).collect::<Vec<_>>()).unwrap();
            match corruption {
                0 => drop(rows.remove(row)),
                1 => rows.insert(row, rows[row].clone()),
                2 => rows[row] += " 9",
                3 => drop(rows[row].pop()),
                4 => input.push_str(",nothing"),
                _ => input.insert_str(0, "2/"),
            }
            let page = page(form, &wrong, seed);
            assert!(interpreter().check(&page).failed() > 0, "{page}");
        }
    }
}

#[test]
fn what_real_pages_hold() {
    for (page, summary) in [
        ("v←⍳3\nv\n1 2 3\nExamples\nv is a vector of three.", "1 passed, 0 failed"),
        ("      2 1⍴1 10000000\n       1\n10000000\n      ⌽'a      '\n      a\n", "2 passed, 0 failed"),
        ("Double←{\n        2×⍵\n}\nDouble 4\n8", "1 passed, 0 failed"),
        (
            "      1 2+1 2 3\nLENGTH ERROR: Mismatched shapes\n      1 2+1 2 3\n         ∧\n      1\n1",
            "2 passed, 0 failed",
        ),
        ("      ÷0\nLENGTH ERROR", "0 passed, 1 failed"),
        ("      1\nDOMAIN ERROR", "0 passed, 1 failed"),
        ("      'ab' 1\n+--+-+\n|ab|1|\n+--+-+\n      'ab' 1\n ab  1", "2 passed, 0 failed"),
        ("      ]boxing on\nWas OFF\n      1\n1", "1 passed, 0 failed"),
        ("      2 2⍴1 10 100 1\n1 10\n100 1", "0 passed, 1 failed"),
        ("      2 1 1⍴1 2\n1\n2", "0 passed, 1 failed"),
        ("      'one'\none\ntwo", "0 passed, 1 failed"),
        ("      x←1\n1", "0 passed, 1 failed"),
        (
            "```python\n1/0\n```\n```apl\nx←2\nx+1\n```\n```\ncargo install aplomb\n```\n```apl\nx\n2\n```",
            "1 passed, 0 failed",
        ),
        ("```apl\n÷0\n```", "0 passed, 1 failed"),
        ("1. A step:\n\n   ```apl\n         ⌽1 2\n   2 1\n   ```", "1 passed, 0 failed"),
        ("Some text.\n\n          ⌽1 2\n    2 1\n", "1 passed, 0 failed"),
        ("⌽1 2\n2 1\n⌽ reverses vectors\n⌽3 4\n4 3\nExamples[edit]", "2 passed, 0 failed"),
        ("1|.1 2 3\n2 3 1\n1 1|.i.2 2 NB. both\n3 2\n1 0History", "2 passed, 0 failed"),
        ("      1\n1\n\nR←X⌽Y\n\n      )save x\n```j\n   +/ i. 3\n3\n```", "1 passed, 0 failed, 3 skipped"),
        ("+/ i. 3\n3", "0 passed, 1 failed"),
    ] {
        let run = check(page);
        assert_eq!(
            (run.last_line(), run.status),
            (summary, Some(i32::from(summary.starts_with('0')))),
            "{page}\n{}",
            run.out
        );
    }
}

#[test]
fn a_failure_shows_the_place_and_both_outputs() {
    let run = Folder::new()
        .with("a.md", "      1\n1\n")
        .with("b.md", "\n      ⍳3\n0 1 2\n      1⌽data\n2 1\n")
        .aplomb(&["check", "-v", "a.md", "b.md"], "");
    let expected = "\
a.md:1: ok: 1
b.md:2: FAILED: ⍳3
    expected   actual
    0 1 2      1 2 3
b.md:2: note: this would pass with ⎕IO←0; try --io 0
b.md:4: FAILED: 1⌽data
    expected   actual
    2 1        VALUE ERROR: data is not defined
    the page never defines this name before it is used here
1 passed, 2 failed
";
    assert_eq!((run.out.as_str(), run.status), (expected, Some(1)));
    assert_eq!(aplomb(&["check", "--io", "0", "-"], "      ⍳3\n0 1 2").status, Some(0));
}

#[test]
fn a_page_with_no_examples_is_no_success() {
    assert_eq!(check("Only words are here.\n").status, Some(1));
}

#[test]
fn a_report_cannot_drive_the_terminal() {
    let run = check("      ⎕UCS 27 99\n\x1b]0;title\x07\n      '\x1b[2J'\n");
    assert!(run.out.contains("<U+001B>") && !run.out.contains(['\x1b', '\x07']), "{}", run.out);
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
fn an_example_cannot_reach_outside_or_run_for_ever() {
    let page = "      (⊂'x')⎕NPUT 'new'\n      ⊃⊃⎕NGET 'secret' 1\nhidden\n      ⍞\ntyped\n      ⎕OFF 0\n      {0::∇⍵ ⋄ {∇⍵}⍵}0\n      1\n1\n";
    let folder = Folder::new().with("page", page).with("secret", "hidden");
    let closed = folder.aplomb(&["check", "--timeout", "0.2", "page"], "typed\n");
    assert_eq!(
        (closed.last_line(), closed.out.contains("TIMEOUT"), folder.path("new").exists()),
        ("1 passed, 5 failed", true, false)
    );
    let open = folder.aplomb(&["check", "--timeout", "0.2", "--allow-files", "page"], "typed\n");
    assert_eq!((open.last_line(), folder.path("new").exists()), ("2 passed, 3 failed", true));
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
