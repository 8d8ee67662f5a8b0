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
}

use Form::*;

const FORMS: [Form; 12] = [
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
        let mut output = json!({"output_type": "execute_result", "data": {}});
        for (kind, text, lacked_by) in [
            ("text/plain", text.clone(), NotebookWithHtml),
            ("text/html", format!("<div><pre>{text}</pre></div>"), Notebook),
        ] {
            if form != lacked_by {
                output["data"][kind] = json!(text.split_inclusive('\n').collect::<Vec<_>>());
            }
        }
        json!({"cell_type": "code", "execution_count": 1, "source": [input], "outputs": [output]})
    };
    let others = NO_EXAMPLES.iter().map(|source| json!({"cell_type": "markdown", "source": source}));
    format!("{:#}\n", json!({"cells": examples.iter().map(cell).chain(others).collect::<Vec<_>>(), "nbformat": 4}))
}

fn page(form: Form, examples: &[Example], seed: u64) -> String {
    if matches!(form, Notebook | NotebookWithHtml | NotebookWithBoth) {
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
        if !matches!(form, Prompted | Copied | Html | Wiki) {
            page += &format!("\n{}\n\n{}\n", pick(&mut random, &PROSE), pick(&mut random, &NO_EXAMPLES));
        }
    }
    page += "\nThat is all there is to it.\n";
    let lines = page.lines().filter(|line| !line.is_empty());
    let collapsed = lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n");
    if form == Copied { collapsed.collect() } else { page }
}

/// Kinds 4 and 5 spoil the input, and the others the output.
fn corrupt((input, rows): &mut Example, kind: usize, random: &mut Rng) {
    let row = random.choice((0..rows.len()).filter(|&row| !rows[row].is_empty()).collect::<Vec<_>>()).unwrap();
    match kind {
        0 if rows.len() > 1 => drop(rows.remove(row)),
        0 | 1 => rows.insert(row, rows[row].clone()),
        2 => rows[row] += " 9",
        3 => drop(rows[row].pop()),
        4 => input.push_str(",nothing"),
        5 => input.insert_str(0, "2/"),
        6 => rows[row] = "wrong".into(),
        _ => rows.clear(),
    }
}

#[test]
fn generated_pages_pass_in_each_form_and_every_corruption_fails() {
    let mut random = Rng::with_seed(6);
    for (seed, form) in (0..220).zip(FORMS.into_iter().cycle()) {
        let examples: Vec<_> = (0..4).map(|_| example(&mut random)).collect();
        let right = page(form, &examples, seed);
        let report = interpreter().check(&right);
        assert_eq!((report.passed(), report.failed()), (4, 0), "{right}{report}");
        for kind in 0..6 {
            let mut wrong = examples.clone();
            corrupt(&mut wrong[random.usize(..4)], kind, &mut random);
            let page = page(form, &wrong, seed);
            assert!(interpreter().check(&page).failed() > 0, "{page}");
        }
    }
}

#[test]
fn update_restores_a_marked_output_byte_for_byte_and_leaves_any_other_page_alone() {
    let mut random = Rng::with_seed(7);
    for (seed, form) in (0..360).zip(FORMS.into_iter().cycle()) {
        let examples: Vec<_> = (0..4).map(|_| example(&mut random)).collect();
        let mut wrong = examples.clone();
        corrupt(&mut wrong[random.usize(..4)], pick(&mut random, &[0, 1, 2, 3, 6, 7]), &mut random);
        let (right, wrong) = (page(form, &examples, seed), page(form, &wrong, seed));
        let folder = Folder::new().with("page", &wrong);
        let (run, updated) = (folder.aplomb(&["check", "--update", "page"], ""), folder.read("page"));
        let is_right = match form {
            Html | Wiki => run.status == Some(2) && updated == wrong,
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

#[test]
fn each_format_is_read_as_its_specification_says() {
    let cells = |cell: serde_json::Value| json!({"cells": [cell]}).to_string();
    let stream = |text: &str| json!({"output_type": "stream", "name": "stdout", "text": text});
    for (name, page) in [
        ("a.md", "```apl title=Größe\n      1+1\n#\n```".into()),
        ("a.md", "```gnu-apl {linenos=true}\n      1+1\n#\n```\n```r\n      1+1\n[1] 2\n```".into()),
        ("a.html", "<pre><div>      1+1</div>\n<div>#</div></pre><pre class='brush: js'>      1+1\n3</pre>".into()),
        ("a.xhtml", "<title/><style/><pre><![CDATA[      1+1<2\n#]]></pre>".into()),
        ("a.wiki", "A <source> tag.\n<pre>\n      a←1\n      1+0<a ⍝ a>0\n#\n</pre>".into()),
        ("a.wiki", "Sums:\n <nowiki>      1+0&lt;1</nowiki>\n #\n".into()),
        ("a.ipynb", cells(json!({"cell_type": "code", "source": "1 2", "outputs": [stream("1 "), stream("#\n")]}))),
    ] {
        for (shown, summary) in [("2", "1 passed, 0 failed"), ("3", "0 passed, 1 failed")] {
            let run = Folder::new().with(name, str::replace(&page, '#', shown)).aplomb(&["check", name], "");
            assert_eq!(run.last_line(), summary, "{page}\n{}", run.out);
        }
    }
}
