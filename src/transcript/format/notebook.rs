//! Jupyter's notebooks: a block for each cell of code, with its outputs. Nothing is parsed that is not needed.

use std::collections::BTreeMap;
use std::ops::Range;

use serde_json::value::RawValue;

use super::{Lines, html, markdown};
use crate::error::{Class, Error, Result, fail};
use crate::text;
use crate::transcript::block::{Line, Output, Outputs, Setting, TextBlock};

type Object<'a> = BTreeMap<String, &'a RawValue>;

fn malformed(error: serde_json::Error) -> Error {
    Error::new(Class::Format, format!("it is not a valid notebook: {error}"))
}

fn object(value: &RawValue) -> Result<Object<'_>> {
    serde_json::from_str(value.get()).map_err(malformed)
}

fn list<'a>(value: Option<&&'a RawValue>) -> Result<Vec<&'a RawValue>> {
    value.map_or(Ok(Vec::new()), |value| serde_json::from_str(value.get()).map_err(malformed))
}

fn string(value: Option<&&RawValue>) -> String {
    value.and_then(|value| serde_json::from_str(value.get()).ok()).unwrap_or_default()
}

/// `text` without the escape sequences that colour it on a terminal.
fn without_colour(text: &str) -> String {
    let mut pieces = text.split("\x1b[");
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').strip_prefix('m') {
            Some(rest) => plain.push_str(rest),
            None => plain.extend(["\x1b[", piece]),
        }
    }
    plain
}

struct Notebook<'a> {
    page: &'a str,
    lines: Lines,
}

impl Notebook<'_> {
    fn bytes(&self, value: &RawValue) -> Range<usize> {
        let start = value.get().as_ptr().addr() - self.page.as_ptr().addr();
        start..start + value.get().len()
    }

    /// The lines of strings, or of lists of strings, each with the number of the string that it starts in.
    fn lines(&self, values: &[&RawValue], is_html: bool) -> Result<Vec<Line>> {
        let pieces =
            values.iter().map(|value| if value.get().starts_with('[') { list(Some(value)) } else { Ok(vec![*value]) });
        let (mut whole, mut numbers) = (String::new(), Vec::new());
        for piece in pieces.collect::<Result<Vec<_>>>()?.concat() {
            let (text, number) = (string(Some(&piece)), self.lines.at(self.bytes(piece).start));
            numbers.extend(std::iter::repeat_n(
                number,
                text::lines(&text).count().saturating_sub(usize::from(!whole.is_empty() && !whole.ends_with('\n'))),
            ));
            whole.push_str(&text);
        }
        let whole = without_colour(&if is_html { html::text_of(&whole) } else { whole });
        let last = std::iter::repeat(numbers.last().copied().unwrap_or(1));
        Ok(numbers
            .into_iter()
            .chain(last)
            .zip(text::lines(&whole))
            .map(|(number, raw)| Line::new(number, raw))
            .collect())
    }

    /// One output, which is in several pieces only if it is a stream.
    fn output(&self, pieces: &[Object]) -> Result<Output> {
        let fields = &pieces[0];
        let number = fields.values().next().map_or(1, |first| self.lines.at(self.bytes(first).start));
        if string(fields.get("output_type")) == "error" {
            let [name, value] = ["ename", "evalue"].map(|field| without_colour(&string(fields.get(field))));
            let traceback =
                list(fields.get("traceback"))?.iter().map(|line| string(Some(line))).collect::<Vec<_>>().join("\n");
            let traceback = without_colour(&traceback);
            let named = [&name, &value, &traceback]
                .into_iter()
                .flat_map(|part| text::lines(part))
                .find(|line| crate::transcript::row::error_class(line).is_some());
            let lines = vec![Line::new(number, named.unwrap_or(&name))];
            return Ok(Output { lines, forms: Vec::new(), has_picture: false });
        }
        let data = fields.get("data").map(|data| object(data)).transpose()?.unwrap_or_default();
        let plain: Vec<_> =
            pieces.iter().filter_map(|piece| piece.get("text")).chain(data.get("text/plain")).copied().collect();
        let html: Vec<_> = data.get("text/html").copied().into_iter().collect();
        let forms = plain.iter().map(|value| (value, false)).chain(html.iter().map(|value| (value, true)));
        Ok(Output {
            lines: if plain.is_empty() { self.lines(&html, true)? } else { self.lines(&plain, false)? },
            forms: forms.filter(|_| pieces.len() == 1).map(|(value, is_html)| (self.bytes(value), is_html)).collect(),
            has_picture: data.keys().any(|kind| kind != "text/plain" && kind != "text/html"),
        })
    }
}

/// The language that the first of `paths` into the metadata names, if any does.
fn language(owner: &Object, paths: &[[&str; 2]]) -> Option<Setting> {
    let metadata = object(owner.get("metadata")?).ok()?;
    let name = |[group, field]: &[&str; 2]| Some(string(object(metadata.get(*group)?).ok()?.get(*field)));
    paths.iter().filter_map(name).map(|name| Setting::of_language(&name)).find(|&named| named != Setting::Unlabelled)
}

pub(super) fn blocks(page: &str) -> Result<Vec<TextBlock>> {
    let top: Object = serde_json::from_str(page).map_err(malformed)?;
    let (notebook, mut blocks) = (Notebook { page, lines: Lines::new(page) }, Vec::new());
    if !top.contains_key("cells") {
        fail!(Format, "it is not a notebook of format 4: it has no cells");
    }
    let kernel = language(&top, &[["kernelspec", "language"], ["language_info", "name"], ["kernelspec", "name"]]);
    for (number, cell) in (1..).zip(list(top.get("cells"))?) {
        let (cell, known) = (object(cell)?, blocks.len());
        let lines = notebook.lines(cell.get("source").copied().as_slice(), false)?;
        // An editor may give one cell another language, and so may a first line such as `%%bash`.
        let magic = lines.first().and_then(|line| line.text.strip_prefix("%%")).map(|_| Setting::Foreign);
        let own = language(&cell, &[["vscode", "languageId"], ["dotnet_interactive", "language"]]);
        match (&string(cell.get("cell_type"))[..], magic.or(own).or(kernel).unwrap_or(Setting::Apl)) {
            ("markdown", _) => blocks.extend(markdown::cell(&lines)),
            ("code", setting @ (Setting::Apl | Setting::J)) => {
                let pieces = list(cell.get("outputs"))?.into_iter().map(object).collect::<Result<Vec<_>>>()?;
                let stream = |piece: &Object| piece.contains_key("text").then(|| string(piece.get("name")));
                let each = pieces.chunk_by(|a, b| stream(a).is_some() && stream(a) == stream(b));
                let each = each.map(|pieces| notebook.output(pieces)).collect::<Result<Vec<_>>>()?;
                let was_run =
                    !each.is_empty() || cell.get("execution_count").is_some_and(|count| count.get() != "null");
                let bytes = cell.get("outputs").map_or(0..0, |outputs| notebook.bytes(outputs));
                blocks.push(TextBlock {
                    outputs: Some(Outputs { bytes, each, was_run }),
                    ..TextBlock::new(setting, lines)
                });
            }
            _ => {}
        }
        blocks[known..].iter_mut().for_each(|block| block.cell = Some(number));
    }
    Ok(blocks)
}

/// JSON for `rows`, written as these `bytes` of the page are: one string or a list, with its indentation and any tags
/// round the text.
pub(in crate::transcript) fn respelled(page: &str, bytes: Range<usize>, is_html: bool, rows: &[String]) -> String {
    let (is_compact, old) = (page[..bytes.start].ends_with(':'), &page[bytes]);
    let before = serde_json::from_str::<Vec<String>>(old)
        .map(|pieces| pieces.concat())
        .or_else(|_| serde_json::from_str(old))
        .unwrap_or_default();
    let (mut start, mut end) = (0, before.len());
    while let Some(len) = before[start..].find('>').filter(|_| is_html && before[start..].starts_with('<')) {
        start += len + 1;
    }
    while let Some(tag) = before[start..end].rfind("</").filter(|_| is_html && before[..end].trim_end().ends_with('>'))
    {
        end = start + tag;
    }
    let mut text = rows.join("\n") + if before[..end].ends_with('\n') { "\n" } else { "" };
    if is_html {
        text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    }
    let (text, quoted) =
        ([&before[..start], &text, &before[end..]].concat(), |text: &str| serde_json::Value::from(text).to_string());
    let Some(inside) = old.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) else { return quoted(&text) };
    let (lead, trail) = (&inside[..inside.len() - inside.trim_start().len()], &inside[inside.trim_end().len()..]);
    let separator = if lead.is_empty() && !is_compact { ", ".into() } else { format!(",{lead}") };
    format!("[{lead}{}{trail}]", text.split_inclusive('\n').map(quoted).collect::<Vec<_>>().join(&separator))
}

/// JSON for a list of outputs that shows `rows`.
pub(in crate::transcript) fn outputs_showing(rows: &[String]) -> String {
    let text: Vec<String> = rows.iter().map(|row| format!("{row}\n")).collect();
    if rows.is_empty() {
        "[]".into()
    } else {
        serde_json::json!([{"name": "stdout", "output_type": "stream", "text": text}]).to_string()
    }
}
