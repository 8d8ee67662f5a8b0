//! Generated pages in every format: a right one passes, a corrupted one fails, and `--update` mends it exactly.

use fastrand::Rng;
use serde_json::json;

use crate::support::{Folder, aplomb, interpreter, pick};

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
}

use Form::*;

const FORMS: [Form; 11] = [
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
];

/// An input, and the rows that it prints.
type Example = (String, Vec<String>);

fn example(random: &mut Rng) -> Example {
    let shape = pick(random, &["5", "2 3", "3 4", "2 2 3"]);
    let items = pick(random, &["⍳12", "⎕A", "¯3 100 2.5 7 0", "'ab' (1 2) 3", "1E7×⍳5", "(1<2),⍳4"]);
    let input = format!("{}{}{shape}⍴{items}", pick(random, &["", "⎕←m←"]), pick(random, &["1⌽", "¯1⊖", "⌽", "⍉"]));
    let rows = interpreter().eval(&input).unwrap().to_string().lines().map(|row| row.trim_end().to_owned()).collect();
    (input, rows)
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('⌽', "<span class=\"o\">&#9021;</span>")
}

fn notebook(form: Form, examples: &[Example]) -> String {
    let cell = |(input, rows): &Example| {
        let text = rows.join("\n") + "\n";
        let (kind, text) =
            if form == Notebook { ("text/plain", text) } else { ("text/html", format!("<pre>{text}</pre>")) };
        let output =
            json!({"output_type": "execute_result", "data": {kind: text.split_inclusive('\n').collect::<Vec<_>>()}});
        json!({"cell_type": "code", "execution_count": 1, "source": [input], "outputs": [output]})
    };
    format!("{:#}\n", json!({"cells": examples.iter().map(cell).collect::<Vec<_>>(), "nbformat": 4}))
}

fn page(form: Form, examples: &[Example], seed: u64) -> String {
    if matches!(form, Notebook | NotebookWithHtml) {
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
            Quotation => behind("> "),
            Admonition => format!("!!! note\n{}", behind("    ")),
            Html => format!("<nav><pre>1+1\n3</pre></nav><pre><code>{}</code></pre>\n", escaped(&prompted)),
            Wiki => format!("<syntaxhighlight lang=apl>\n{prompted}</syntaxhighlight>\n"),
            _ => fenced,
        };
        page += &format!("\n{}\n\n{body}", pick(&mut random, &PROSE));
    }
    page += "\nThat is all there is to it.\n";
    let lines = page.lines().filter(|line| !line.is_empty());
    let collapsed = lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n");
    if form == Copied { collapsed.collect() } else { page }
}

/// The first four kinds spoil the output alone.
fn corrupt((input, rows): &mut Example, kind: usize, random: &mut Rng) {
    let row = random.choice((0..rows.len()).filter(|&row| !rows[row].is_empty()).collect::<Vec<_>>()).unwrap();
    match kind {
        0 if rows.len() > 1 => drop(rows.remove(row)),
        0 | 1 => rows.insert(row, rows[row].clone()),
        2 => rows[row] += " 9",
        3 => drop(rows[row].pop()),
        4 => input.push_str(",nothing"),
        _ => input.insert_str(0, "2/"),
    }
}

#[test]
fn generated_pages_pass_in_each_form_and_every_corruption_fails() {
    let mut random = Rng::with_seed(6);
    for (seed, form) in (0..220).zip(FORMS.into_iter().cycle()) {
        let examples: Vec<_> = (0..4).map(|_| example(&mut random)).collect();
        let right = page(form, &examples, seed);
        assert_eq!(interpreter().check(&right).to_string(), "4 passed, 0 failed", "{right}");
        for kind in 0..6 {
            let mut wrong = examples.clone();
            corrupt(&mut wrong[random.usize(..4)], kind, &mut random);
            let page = page(form, &wrong, seed);
            assert!(interpreter().check(&page).failed() > 0, "{page}");
        }
    }
}

#[test]
fn update_restores_a_corrupted_page_byte_for_byte_or_refuses_its_format() {
    let mut random = Rng::with_seed(7);
    for (seed, form) in (0..120).zip(FORMS.into_iter().filter(|&form| form != Copied).cycle()) {
        let examples: Vec<_> = (0..4).map(|_| example(&mut random)).collect();
        let mut wrong = examples.clone();
        corrupt(&mut wrong[random.usize(..4)], random.usize(1..3), &mut random);
        let (right, wrong) = (page(form, &examples, seed), page(form, &wrong, seed));
        let folder = Folder::new().with("page", &wrong);
        let run = folder.aplomb(&["check", "--update", "page"], "");
        let expected = if matches!(form, Html | Wiki) { (Some(2), &wrong) } else { (Some(0), &right) };
        assert_eq!((run.status, &folder.read("page")), expected, "{wrong}{}{}", run.out, run.err);
    }
}

#[test]
fn a_report_points_into_the_original_file() {
    for (page, line) in [
        ("Text\n\n> - item\n>\n>   ```apl\n>   1+1\n>   3\n>   ```\n", 6),
        ("<html>\n<script>let a = '<pre>';</script>\n<pre>\n      1+1\n3\n</pre>", 4),
        ("== Sum ==\n<source lang=apl>\n      1+1\n3\n</source>", 3),
        (&notebook(Notebook, &[("1+1".into(), vec!["3".into()])]), 17),
    ] {
        let run = aplomb(&["check", "-"], page);
        assert!(run.out.starts_with(&format!("stdin:{line}: FAILED: 1+1")), "{page}\n{}", run.out);
    }
}

#[test]
fn a_notebook_has_streams_errors_definitions_and_cells_of_several_statements() {
    let cell =
        |source: &str, output| json!({"cell_type": "code", "execution_count": 1, "source": source, "outputs": output});
    let cells = [
        cell("]dinput\nr←Twice y\nr←2×y", json!([])),
        cell("Twice 2\nTwice 3", json!([{"output_type": "stream", "name": "stdout", "text": "4\n6\n"}])),
        cell("÷0", json!([{"output_type": "error", "ename": "DOMAIN ERROR", "evalue": "", "traceback": []}])),
        cell("]dinput\n:Class C\n∇ F\n∇\n:EndClass", json!([])),
    ];
    let run = aplomb(&["check", "-"], json!({"cells": cells}).to_string());
    assert_eq!(run.last_line(), "2 passed, 0 failed, 1 skipped", "{}", run.out);
}

#[test]
fn a_malformed_or_binary_file_gets_one_line_and_status_2() {
    for (name, page, cause) in [("a.ipynb", "{\"cells\": [", "not a valid notebook"), ("b.md", "\0\u{1}\0\0x", "")] {
        let run = Folder::new().with(name, page).aplomb(&["check", name], "");
        assert!(run.status == Some(2) && run.out.is_empty() && run.err.contains(cause), "{}", run.err);
        assert_eq!(run.err.lines().count(), 1);
    }
}
