//! Jupyter's notebooks: a block for each cell of code, with its outputs. Nothing is parsed that is not needed.

use std::collections::BTreeMap;
use std::ops::Range;

use serde_json::value::RawValue;

use super::{Lines, html, markdown};
use crate::error::{Class, Error, Result, fail};
use crate::text;
use crate::transcript::block::{Block, Line, Output, Outputs, Setting};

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

struct Notebook<'a> {
    page: &'a str,
    lines: Lines,
}

impl Notebook<'_> {
    fn bytes(&self, value: &RawValue) -> Range<usize> {
        let start = value.get().as_ptr().addr() - self.page.as_ptr().addr();
        start..start + value.get().len()
    }

    /// The lines of a string, or of a list of strings, each with the number of the string that it starts in.
    fn lines(&self, value: &RawValue, is_html: bool) -> Result<Vec<Line>> {
        let pieces = if value.get().starts_with('[') { list(Some(&value))? } else { vec![value] };
        let (mut whole, mut numbers) = (String::new(), Vec::new());
        for piece in pieces {
            let (text, number) = (string(Some(&piece)), self.lines.at(self.bytes(piece).start));
            numbers.extend(std::iter::repeat_n(
                number,
                text::lines(&text).count().saturating_sub(usize::from(!whole.is_empty() && !whole.ends_with('\n'))),
            ));
            whole.push_str(&text);
        }
        let whole = if is_html { html::text_of(&whole) } else { whole };
        let last = std::iter::repeat(numbers.last().copied().unwrap_or(1));
        Ok(numbers
            .into_iter()
            .chain(last)
            .zip(text::lines(&whole))
            .map(|(number, raw)| Line::new(number, raw))
            .collect())
    }

    fn output(&self, output: &RawValue) -> Result<Output> {
        let (fields, number) = (object(output)?, self.lines.at(self.bytes(output).start));
        if string(fields.get("output_type")) == "error" {
            let [name, value] = ["ename", "evalue"].map(|field| string(fields.get(field)));
            let traceback =
                list(fields.get("traceback"))?.iter().map(|line| string(Some(line))).collect::<Vec<_>>().join("\n");
            let named = [&name, &value, &traceback]
                .into_iter()
                .flat_map(|part| text::lines(part))
                .find(|line| crate::transcript::compare::error_class(line).is_some());
            return Ok(Output { lines: vec![Line::new(number, named.unwrap_or(&name))], text: None });
        }
        let data = fields.get("data").map(|data| object(data)).transpose()?.unwrap_or_default();
        let plain = fields.get("text").or(data.get("text/plain")).map(|value| (value, false));
        let Some((value, is_html)) = plain.or(data.get("text/html").map(|value| (value, true))) else {
            return Ok(Output { lines: vec![Line::new(number, "(a picture)")], text: None });
        };
        Ok(Output { lines: self.lines(value, is_html)?, text: Some((self.bytes(value), is_html)) })
    }
}

pub(super) fn blocks(page: &str) -> Result<Vec<Block>> {
    let top: Object = serde_json::from_str(page).map_err(malformed)?;
    let (notebook, mut blocks) = (Notebook { page, lines: Lines::new(page) }, Vec::new());
    if !top.contains_key("cells") {
        fail!(Format, "it is not a notebook of format 4: it has no cells");
    }
    let kernel = top
        .get("metadata")
        .and_then(|metadata| object(object(metadata).ok()?.get("kernelspec")?).ok())
        .unwrap_or_default();
    let setting = Setting::of_language(&string(kernel.get("language")))
        .map(|setting| if setting == Setting::J { setting } else { Setting::Apl });
    for cell in list(top.get("cells"))? {
        let cell = object(cell)?;
        let lines = cell.get("source").map(|source| notebook.lines(source, false)).transpose()?.unwrap_or_default();
        match (&string(cell.get("cell_type"))[..], setting) {
            ("markdown", _) => blocks
                .extend(markdown::blocks(&lines, false).into_iter().filter(|block| block.setting != Setting::Prose)),
            ("code", Some(setting)) => {
                let each = list(cell.get("outputs"))?
                    .into_iter()
                    .map(|output| notebook.output(output))
                    .collect::<Result<Vec<_>>>()?;
                let was_run =
                    !each.is_empty() || cell.get("execution_count").is_some_and(|count| count.get() != "null");
                let bytes = cell.get("outputs").map_or(0..0, |outputs| notebook.bytes(outputs));
                blocks.push(Block {
                    outputs: Some(Outputs { bytes, each, was_run }),
                    ..Block::new(setting, lines, false)
                });
            }
            _ => {}
        }
    }
    Ok(blocks)
}

/// JSON for `rows`, written as `old` is: one string or a list, with its indentation and any tags round the text.
pub(in crate::transcript) fn respelled(old: &str, is_html: bool, rows: &[String]) -> String {
    let before = serde_json::from_str::<Vec<String>>(old)
        .map(|pieces| pieces.concat())
        .or_else(|_| serde_json::from_str(old))
        .unwrap_or_default();
    let start = if is_html && before.starts_with('<') { before.find('>').map_or(0, |end| end + 1) } else { 0 };
    let end = if start > 0 { before.rfind("</").unwrap_or(before.len()).max(start) } else { before.len() };
    let mut text = rows.join("\n") + if before[..end].ends_with('\n') { "\n" } else { "" };
    if is_html {
        text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    }
    let (text, quoted) =
        ([&before[..start], &text, &before[end..]].concat(), |text: &str| serde_json::Value::from(text).to_string());
    let Some(inside) = old.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) else { return quoted(&text) };
    let (lead, trail) = (&inside[..inside.len() - inside.trim_start().len()], &inside[inside.trim_end().len()..]);
    let separator = if lead.is_empty() { ", ".into() } else { format!(",{lead}") };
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
