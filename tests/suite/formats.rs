//! Each format is read as its own rules say, and a report points into the file.

use serde_json::json;

use crate::support::{Folder, aplomb};

#[test]
fn a_report_points_into_the_original_file() {
    for (page, line) in [
        ("Text\n\n> - item\n>\n>   ```apl\n>   1+1\n>   3\n>   ```\n", 6),
        ("<html>\n<script>let a = '<pre>';</script>\n<pre>\n      1+1\n3\n</pre>", 4),
        ("== Sum ==\n<source lang=apl>\n      1+1\n3\n</source>", 3),
        ("<html><pre>      1<br>1</pre>\n<pre><b>      2</b><br>2<br>      1+1<br>3</pre>", 2),
        (
            &format!("{:#}", json!({"cells": [{"cell_type": "code", "source": ["1+1"], "outputs": [{"text": "3"}]}]})),
            11,
        ),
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
        cell("1 2+⍳3", json!([{"output_type": "error", "ename": "", "traceback": ["\x1b[31mLENGTH ERROR\x1b[0m"]}])),
        cell("]dinput\n:Class C\n∇ F\n∇\n:EndClass", json!([])),
    ];
    let run = aplomb(&["check", "-"], json!({"cells": cells}).to_string());
    assert_eq!(run.last_line(), "3 passed, 0 failed, 1 skipped", "{}", run.out);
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
        ("a.md", "---\ntitle: Sums\n---\nText\n\n---\nMore: sums\n```apl\n      1+1\n#\n```\n---\n".into()),
        ("a.md", "```{.numberLines .apl startFrom=\"5\"}\n      1+1\n#\n```\n```{.r}\n      1+1\n3\n```".into()),
        ("a.md", "```title=\"Sums\"\n      1+1\n#\n```".into()),
        ("a.md", "```console\n$ apl\n      1+1\n#\n$ ls\na.apl\n```".into()),
        ("a.md", "{{< highlight apl \"linenos=table\" >}}\n      1+1\n#\n{{< /highlight >}}".into()),
        ("a.md", "{% highlight apl %}\n      1+1\n#\n{% endhighlight %}".into()),
        ("a.md", "<div class=\"apl\"><pre>\n      x←1\n\n      x+*0\n#\n</pre></div>".into()),
        ("a.html", "<td class=linenos><pre>1\n2</pre></td><td><pre>      1+1\n#</pre></td>".into()),
        ("a.html", "<pre><i style='user-select: none'>9</i>      1+1\n<i class=ln>10 </i>#</pre>".into()),
        ("a.html", "<pre class=apl>1+1</pre><span style='white-space:pre; font-family: monospace'>#\n</span>".into()),
        ("a.html", "<div style='white-space: pre;'><div><span>      1+1</span></div><div>#</div></div>".into()),
        ("a.html", "<p>One and one make two.</p><p><code>1+1</code><br>#</p>".into()),
        ("a.qmd", "```{apl}\n~| echo: true\n1+1\n#\n```".into()),
        ("a.md", "```apl\n      )copy display\nws/display saved on Monday\n      1+1\n#\n```".into()),
        ("a.wiki", "<SyntaxHighlight lang='apl' title=\"no inline\">\n      1+1\n#\n</syntaxhighlight >".into()),
        ("a.wiki", "<!-- <pre> --><source lang=c/>\n<source\nlang = \"apl\">\n      1+1\n#\n</source>".into()),
        ("a.wiki", "{{~tag:syntaxhighlight|\n      3{{!}}5\n#\n|lang=apl}}".into()),
        ("a.wiki", "Sums:\n <nowiki>      1+1\n#</nowiki>\n".into()),
        ("a.ipynb", cells(json!({"cell_type": "code", "source": "1+1", "outputs": [stream("\x1b[1;32m#\x1b[0m")]}))),
        ("a.ipynb", cells(json!({"cell_type": "code", "source": "1+⎕←1", "outputs": [stream("1\n\n#\n\n")]}))),
        ("a.ipynb", cells(json!({"cell_type": "code", "source": "1 2", "outputs": [stream("1 "), stream("#\n")]}))),
    ] {
        for (shown, summary) in [("2", "1 passed, 0 failed"), ("3", "0 passed, 1 failed")] {
            let run = Folder::new()
                .with(name, str::replace(&page, '#', shown).replace('~', "#"))
                .aplomb(&["check", name], "");
            assert_eq!(run.last_line(), summary, "{page}\n{}", run.out);
        }
    }
}
