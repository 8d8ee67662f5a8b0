//! Generated pages get the same verdicts in every format, and `--update` restores them exactly.

use aplomb::Verdict;
use fastrand::Rng;
use serde_json::json;

use crate::support::{Folder, interpreter, pick};

const PROSE: [&str; 9] = [
    "and",
    "Example",
    "Here's what it gives:",
    "The function ⌽ turns a vector, and 1⌽v is its simplest use.",
    "Here is another (it doesn't need ⍳):",
    "Rotation works on arrays of any rank.",
    "Note that ⊖ is like ⌽, but works down the columns",
    "- Both are found in every APL.",
    "See also: Transpose, Take.",
];

/// Source, tables and other languages, which look like inputs with outputs.
const NO_EXAMPLES: [&str; 8] = [
    "```\n:Namespace Shapes\n    Area←{⍺×⍵}\n:EndNamespace\n```",
    "```apl\n:Namespace Tools\n      Twice←{2×⍵}\n    ∇ r←Half y\n      r←y÷2\n    ∇\n:EndNamespace\n```",
    "```apl\n3 0 0\n0 3 0\n0 0 3\n```",
    "```\n      1      2\n1000000 200000\n     30     40\n```",
    "```apl\n   1   2\n 100 200\n```",
    "```python\n      1/2\n0.5\n```",
    "```\nif (a) {\n    b = a + 1;\n}\n```",
    "| n | ⍳n |\n|---|---|\n| 2 | 1 2 |",
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Prompted,
    Copied,
    FenceWithPrompts,
    FenceWithoutPrompts,
    OutputInNextFence,
    Quotation,
    Admonition,
    Html,
    Wiki,
    Notebook,
    NotebookWithHtml,
    NotebookWithBoth,
    NotebookOnOneLine,
    HtmlOnOneLine,
    HtmlWithLineNumbers,
    Attributes,
    Console,
    Hugo,
}

use Form::*;

const FORMS: [Form; 18] = [
    Prompted,
    Copied,
    FenceWithPrompts,
    FenceWithoutPrompts,
    OutputInNextFence,
    Quotation,
    Admonition,
    Html,
    Wiki,
    Notebook,
    NotebookWithHtml,
    NotebookWithBoth,
    NotebookOnOneLine,
    HtmlOnOneLine,
    HtmlWithLineNumbers,
    Attributes,
    Console,
    Hugo,
];

/// An input, and the rows that it prints.
type Example = (String, Vec<String>);

fn example(random: &mut Rng) -> Example {
    let shape = pick(random, &["5", "2 3", "3 4", "2 2 3"]);
    let items = pick(random, &["⍳12", "⎕A", "¯3 100 2.5 7 0", "'ab' (1 2) 3", "1E7×⍳5", "(1<2),⍳4", "'pots'"]);
    let input = format!("{}{}{shape}⍴{items}", pick(random, &["", "⎕←m←"]), pick(random, &["1⌽", "¯1⊖", "⌽", "⍉"]));
    let rows = interpreter().eval(&input).unwrap().to_string().lines().map(|row| row.trim_end().to_owned()).collect();
    (input, rows)
}

/// Some examples that belong together, with a letter for the verdict on each that gets one.
fn story(random: &mut Rng) -> (Vec<Example>, &'static str) {
    let told = |steps: &[(&str, &str)]| {
        steps.iter().map(|(input, rows)| (input.to_string(), rows.lines().map(String::from).collect())).collect()
    };
    match random.usize(..16) {
        0 => (told(&[("total←+/⍳4", ""), ("total", "10")]), "p"),
        1 => (told(&[("Twice←{2×⍵}", ""), ("Twice 4 5", "8 11")]), "f"),
        2 => (told(&[("Half←{⍵÷2}", ""), ("Hallf 4 6", "2 3")]), "f"),
        3 => (told(&[("⌽unknown", "3 2 1"), ("7⌈9", "9")]), "sp"),
        4 => (told(&[("1 2+3 4 5", "LENGTH ERROR"), ("÷4", "DOMAIN ERROR")]), "pf"),
        5 => (told(&[("?3⍴1E9", "5 6 7"), ("'ok'", "ok")]), "sp"),
        6 => (told(&[("⍳2", "1 2"), ("2E2", "200")]), "pp"),
        7 => {
            let grid = format!("grid{}", random.u32(..));
            (told(&[(&grid, "1 2 3\n4 5 6"), (&format!("+/{grid}"), "6 16")]), "sf")
        }
        8..12 => (vec![example(random), example(random)], "pp"),
        _ => {
            let mut wrong = example(random);
            corrupt(&mut wrong, random.usize(..5), random);
            (vec![wrong, example(random)], "fp")
        }
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('⌽', "<span class=\"o\">&#9021;</span>")
}

fn notebook(form: Form, examples: &[Example]) -> String {
    let cell = |(input, rows): &Example| {
        let text = rows.join("\n") + "\n";
        let mut output = json!({"output_type": "execute_result", "data": {}});
        for (kind, text, lacked_by) in [
            ("text/plain", text.clone(), NotebookWithHtml),
            ("text/html", format!("<div><pre>{text}</pre></div>"), Notebook),
        ] {
            if form != lacked_by {
                output["data"][kind] = json!(text.split_inclusive('\n').collect::<Vec<_>>());
            }
        }
        let is_assignment = input.starts_with(char::is_alphabetic) && input.contains('←');
        let outputs = Vec::from_iter((!is_assignment).then_some(output));
        json!({"cell_type": "code", "execution_count": 1, "source": [input], "outputs": outputs})
    };
    let others = NO_EXAMPLES.iter().map(|source| json!({"cell_type": "markdown", "source": source}));
    let whole = json!({"cells": examples.iter().map(cell).chain(others).collect::<Vec<_>>(), "nbformat": 4});
    if form == NotebookOnOneLine { whole.to_string() } else { format!("{whole:#}\n") }
}

fn page(form: Form, examples: &[Example], seed: u64) -> String {
    if matches!(form, Notebook | NotebookWithHtml | NotebookWithBoth | NotebookOnOneLine) {
        return notebook(form, examples);
    }
    let (mut random, mut page) = (Rng::with_seed(seed), "Rotation\n".to_owned());
    for pair in examples.chunks(2) {
        let each = |spell: &dyn Fn(&str, String) -> String| -> String {
            pair.iter().map(|(input, rows)| spell(input, rows.iter().map(|row| format!("{row}\n")).collect())).collect()
        };
        let (bare, prompted) =
            (each(&|input, rows| format!("{input}\n{rows}")), each(&|input, rows| format!("      {input}\n{rows}")));
        let fenced = format!("```apl\n{prompted}```\n");
        let behind = |mark: &str| -> String {
            fenced.lines().map(|line| format!("{mark}{line}").trim_end().to_owned() + "\n").collect()
        };
        let body = match form {
            Prompted => prompted,
            Copied => bare,
            FenceWithoutPrompts => format!("```apl\n{bare}```\n"),
            OutputInNextFence => each(&|input, rows| format!("```apl\n      {input}\n```\n```\n{rows}```\n")),
            HtmlOnOneLine => format!("<pre>{}</pre>", escaped(&prompted).replace('\n', "<br>")),
            HtmlWithLineNumbers => {
                let numbered = |(index, line)| format!("<span class=\"linenos\">{index}</span>{line}\n");
                format!("<pre>{}</pre>", escaped(&prompted).lines().enumerate().map(numbered).collect::<String>())
            }
            Attributes => format!("---\n``` {{#sums .apl}}\n{prompted}```\n"),
            Console => format!("```console\n$ apl\n{prompted}```\n"),
            Hugo => format!("{{{{< highlight apl >}}}}\n{prompted}{{{{< /highlight >}}}}\n"),
            Quotation => behind("> "),
            Admonition => format!("!!! note\n{}", behind("    ")),
            Html => format!("<nav><pre>1+1\n3</pre></nav><pre><code>{}</code></pre>\n", escaped(&prompted)),
            Wiki => format!("<syntaxhighlight lang=apl>\n{prompted}</syntaxhighlight>\n"),
            _ => fenced,
        };
        page += &format!("\n{}\n\n{body}", pick(&mut random, &PROSE));
        if !matches!(form, Prompted | Copied | Html | HtmlOnOneLine | HtmlWithLineNumbers | Wiki) {
            page += &format!("\n{}\n\n{}\n", pick(&mut random, &PROSE), pick(&mut random, &NO_EXAMPLES));
        }
    }
    page += "\nThat is all there is to it.\n";
    let lines = page.lines().filter(|line| !line.is_empty());
    let collapsed = lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n");
    match form {
        Copied => collapsed.collect(),
        HtmlOnOneLine => page.replace('\n', ""),
        _ => page,
    }
}

/// Kind 4 changes the input, and the others the output. From kind 5 on, no trace of the right one is left.
fn corrupt((input, rows): &mut Example, kind: usize, random: &mut Rng) {
    let row = random.choice((0..rows.len()).filter(|&row| !rows[row].is_empty()).collect::<Vec<_>>()).unwrap();
    match kind {
        0 if rows.len() > 1 => drop(rows.remove(row)),
        0 | 1 => rows.insert(row, rows[row].clone()),
        2 => rows[row] += " 9",
        3 => drop(rows[row].pop()),
        4 => input.insert_str(0, "2/"),
        5 => rows[row] = "wrong".into(),
        _ => rows.clear(),
    }
}

#[test]
fn a_generated_page_gets_the_same_verdicts_in_every_form() {
    let seeds = std::env::var("APLOMB_PAGES").map_or(40, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        let (stories, expected): (Vec<_>, String) = (0..5).map(|_| story(&mut random)).unzip();
        let examples = stories.concat();
        for form in FORMS {
            let page = page(form, &examples, seed);
            let report = interpreter().check(&page);
            let letter = |found: &aplomb::Example| match found.verdict {
                Verdict::Passed => Some('p'),
                Verdict::Failed { .. } => Some('f'),
                // What stands between the examples may be listed too.
                Verdict::Skipped(_) => examples.iter().any(|(input, _)| *input == found.input).then_some('s'),
            };
            assert_eq!(
                report.examples().iter().filter_map(letter).collect::<String>(),
                expected,
                "{form:?}\n{page}{report}"
            );
        }
    }
}

#[test]
fn update_restores_a_marked_output_byte_for_byte_and_leaves_any_other_page_alone() {
    let mut random = Rng::with_seed(7);
    for (seed, form) in (0..360).zip(FORMS.into_iter().cycle()) {
        let examples: Vec<_> = (0..4).map(|_| example(&mut random)).collect();
        let mut wrong = examples.clone();
        corrupt(&mut wrong[random.usize(..4)], pick(&mut random, &[0, 1, 2, 3, 5, 6]), &mut random);
        let (right, wrong) = (page(form, &examples, seed), page(form, &wrong, seed));
        let folder = Folder::new().with("page", &wrong);
        let (run, updated) = (folder.aplomb(&["check", "--update", "page"], ""), folder.read("page"));
        let is_right = match form {
            Html | HtmlOnOneLine | HtmlWithLineNumbers | Wiki => run.status == Some(2) && updated == wrong,
            Copied | FenceWithoutPrompts => updated == wrong,
            // A missing output is filled in below its prompt.
            OutputInNextFence => updated == wrong || wrong.contains("```\n```\n```\n"),
            // Nothing but the prose marks where an output ends.
            Prompted => updated == right || updated == wrong && run.out.contains("updated, since"),
            // A missing output may be the table that follows.
            _ => run.status == Some(0) && updated == right || updated == wrong && run.out.contains("in the next block"),
        };
        assert!(is_right, "{form:?}\n{wrong}{updated}{}{}", run.out, run.err);
        folder.aplomb(&["check", "--update", "page"], "");
        assert_eq!(folder.read("page"), updated);
    }
}
