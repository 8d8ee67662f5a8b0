//! Markdown: fences, indented code and raw HTML at any depth, with the extensions that books use.

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

use super::{Lines, html};
use crate::text;
use crate::transcript::block::{Line, PROMPT, Setting, TextBlock};
use crate::transcript::classify::has_glyph;

/// How deep a document may be inside a block of another.
const MOST_NESTED: usize = 8;

/// The run of backticks or tildes that makes `line` a fence, and the words after it.
pub(in crate::transcript) fn fence(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_start();
    let mark = line.chars().next().filter(|c| matches!(c, '`' | '~'))?;
    let (marks, info) = line.split_at(line.len() - line.trim_start_matches(mark).len());
    let is_code = mark == '~'
        && !info.trim_start().starts_with(|c: char| c.is_ascii_alphabetic() || c == '{')
        && !info.is_empty();
    (marks.len() >= 3 && !info.contains('`') && !is_code).then_some((marks, info))
}

/// `line` without one level of indentation, if it has one.
fn outdented(line: &str) -> Option<&str> {
    line.strip_prefix("    ")
        .or_else(|| line.trim_start_matches(' ').strip_prefix('\t'))
        .or(text::trim(line).is_empty().then_some(""))
}

/// The same document in plain CommonMark, as lines with their numbers. The body of an admonition is no longer
/// indented, and a fence has a line of its own, where raw HTML cannot swallow it.
fn regular(lines: &[Line]) -> Vec<(usize, &str)> {
    let (mut out, mut admonitions, mut open) = (Vec::new(), 0, None::<&str>);
    for Line { number, raw, .. } in lines {
        let (mut line, mut depth) = (&raw[..], 0);
        while let Some(inner) = outdented(line).filter(|_| depth < admonitions) {
            (line, depth) = (inner, depth + 1);
        }
        admonitions = if open.is_some() { admonitions } else { depth };
        let mut keep = |part| out.push((*number, part));
        match (open, fence(line)) {
            (Some(marks), Some((closing, rest))) if closing.starts_with(marks) && rest.trim().is_empty() => {
                (open, line) = (None, line.trim_end());
            }
            (Some(marks), None)
                if let Some(last) = line.trim_end().strip_suffix(marks).filter(|last| !last.contains('`')) =>
            {
                keep(last);
                (open, line) = (None, marks);
            }
            (None, Some((marks, _))) => {
                keep("");
                open = Some(marks);
            }
            (None, None) if ["!!!", "???", "=== \""].iter().any(|mark| line.starts_with(mark)) => {
                keep("");
                (admonitions, line) = (admonitions + 1, "#");
            }
            _ => {}
        }
        keep(line);
    }
    out
}

pub(super) fn blocks(lines: &[Line], is_verbatim: bool) -> Vec<TextBlock> {
    nested_blocks(lines, is_verbatim, 0)
}

fn nested_blocks(lines: &[Line], is_verbatim: bool, depth: usize) -> Vec<TextBlock> {
    let source = regular(lines);
    let document: String = source.iter().flat_map(|&(_, line)| [line, "\n"]).collect();
    let mut reader = Reader {
        source: &source,
        lines: Lines::new(&document),
        is_verbatim,
        depth,
        blocks: Vec::new(),
        adjoins: false,
    };
    let mut events = Parser::new_ext(&document, Options::ENABLE_YAML_STYLE_METADATA_BLOCKS | Options::ENABLE_TABLES)
        .into_offset_iter();
    let (mut containers, mut mentions) = (0, Vec::new());
    while let Some((event, bytes)) = events.next() {
        let (first, last) = (reader.lines.at(bytes.start) - 1, reader.lines.at(bytes.end.saturating_sub(1)) - 1);
        match event {
            Event::Start(Tag::CodeBlock(kind)) => {
                let code = reader.text(&mut events);
                match kind {
                    CodeBlockKind::Fenced(_) => reader.fenced(
                        source[first].0,
                        document[bytes].lines().next().unwrap_or_default().trim_start().trim_start_matches(['`', '~']),
                        code,
                    ),
                    // A transcript with no fence has its output at the margin, where it reads as a paragraph.
                    _ if containers == 0 && reader.is_bare_transcript(first, last) => reader.prose(first..=last),
                    _ => reader.code(Setting::Unlabelled, code),
                }
            }
            Event::Start(Tag::HtmlBlock) => {
                let raw = reader.text(&mut events);
                reader.html(&raw);
            }
            Event::InlineHtml(tag) if tag.starts_with("<!--") => {
                reader.html(&[Line::new(source[first].0, &tag.replace('\n', " "))])
            }
            Event::Start(Tag::BlockQuote(_) | Tag::Item) => containers += 1,
            Event::End(TagEnd::BlockQuote(_) | TagEnd::Item) => containers -= 1,
            Event::Start(Tag::Paragraph) if containers == 0 => reader.prose(first..=last),
            Event::Code(code) => {
                mentions.push(Line::new(source[first].0, &code));
                reader.adjoins = false;
            }
            Event::Text(_) | Event::Rule | Event::Start(Tag::Heading { .. }) => reader.adjoins = false,
            _ => {}
        }
    }
    reader.blocks.extend((!mentions.is_empty()).then(|| TextBlock::new(Setting::Mention, mentions, false)));
    reader.blocks
}

struct Reader<'a> {
    source: &'a [(usize, &'a str)],
    lines: Lines,
    is_verbatim: bool,
    depth: usize,
    blocks: Vec<TextBlock>,
    adjoins: bool,
}

impl Reader<'_> {
    /// The lines up to the end of the block that has begun, without the marks of its containers.
    fn text<'e>(&self, events: &mut impl Iterator<Item = (Event<'e>, std::ops::Range<usize>)>) -> Vec<Line> {
        let (mut lines, mut unfinished) = (Vec::new(), String::new());
        while let Some((Event::Text(piece) | Event::Html(piece), bytes)) = events.next() {
            for (index, part) in (self.lines.at(bytes.start) - 1..).zip(piece.split_inclusive('\n')) {
                unfinished.push_str(part);
                if let (Some(line), Some(&(number, _))) = (unfinished.strip_suffix('\n'), self.source.get(index)) {
                    lines.push(Line::new(number, line));
                    unfinished.clear();
                }
            }
        }
        lines
    }

    fn is_bare_transcript(&self, first: usize, last: usize) -> bool {
        let is_followed = self.source.get(last + 1).is_some_and(|(_, next)| !text::trim(next).is_empty());
        is_followed && Line::new(0, self.source[first].1).indent() >= PROMPT
    }

    /// Neighbouring paragraphs are one block, with the blank lines between them.
    fn prose(&mut self, lines: std::ops::RangeInclusive<usize>) {
        let blanks =
            self.source[..*lines.start()].iter().rev().take_while(|(_, line)| text::trim(line).is_empty()).count();
        let (start, before) =
            (lines.start() - blanks, (lines.start() - blanks).checked_sub(1).map(|index| self.source[index].0));
        let lines = self.source[start..=*lines.end()].iter().map(|&(number, raw)| Line::new(number, raw));
        match self.blocks.last_mut() {
            Some(block) if block.setting == Setting::Prose && block.lines.last().map(|line| line.number) == before => {
                block.lines.extend(lines)
            }
            _ => self.blocks.push(TextBlock {
                is_verbatim: self.is_verbatim,
                ..TextBlock::new(Setting::Prose, lines.collect(), false)
            }),
        }
        self.adjoins = false;
    }

    fn fenced(&mut self, number: usize, info: &str, mut lines: Vec<Line>) {
        let mut words = info.split(|c: char| !c.is_alphanumeric() && c != '-').filter(|word| !word.is_empty());
        let (first, is_directive) = (words.next().unwrap_or_default(), info.trim_start().starts_with('{'));
        // Code that was begun on the fence's own line.
        let (label, rest) = info.split_at(info.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(info.len()));
        let is_attribute =
            |word: &str| word.contains('=') && word.starts_with(char::is_alphabetic) && !word.contains('←');
        let has_code = !is_directive
            && !rest.contains('"')
            && rest.split_whitespace().next().is_some_and(|word| !is_attribute(word))
            && (rest.starts_with("    ") || has_glyph(rest));
        let setting = match first {
            "code-cell" | "code-block" | "code" | "sourcecode" if is_directive => {
                let options = match lines.first().map(|line| &line.text[..]) {
                    Some("---") => lines[1..].iter().position(|line| line.text == "---").map_or(0, |end| end + 2),
                    _ => lines
                        .iter()
                        .take_while(|line| {
                            line.text
                                .strip_prefix(':')
                                .is_some_and(|option| option.contains(": ") || option.ends_with(':'))
                        })
                        .count(),
                };
                lines.drain(..options);
                words
                    .next()
                    .map_or(if first == "code-cell" { Setting::Apl } else { Setting::Unlabelled }, Setting::of_language)
            }
            _ if is_directive && Setting::of_language(first) == Setting::Foreign && !info.contains('.') => {
                return self.inner(&lines);
            }
            _ if has_code => {
                lines.insert(0, Line::new(number, rest));
                Setting::of_language(label)
            }
            _ => Setting::of_language(first),
        };
        self.code(setting, lines)
    }

    fn code(&mut self, setting: Setting, lines: Vec<Line>) {
        let opens_block = |line: &Line| fence(&line.raw).is_some() || line.text.trim_start().starts_with("<pre");
        if setting == Setting::Unlabelled && lines.iter().any(opens_block) {
            return self.inner(&lines);
        }
        self.blocks.push(TextBlock { is_verbatim: self.is_verbatim, ..TextBlock::new(setting, lines, self.adjoins) });
        self.adjoins = setting != Setting::Foreign;
    }

    /// A block that is itself Markdown.
    fn inner(&mut self, lines: &[Line]) {
        if self.depth < MOST_NESTED {
            self.blocks.extend(
                nested_blocks(lines, self.is_verbatim, self.depth + 1)
                    .into_iter()
                    .filter(|block| block.setting != Setting::Prose),
            );
        }
        self.adjoins = false;
    }

    fn html(&mut self, lines: &[Line]) {
        let mut blocks =
            html::blocks(&lines.iter().flat_map(|line| [&line.raw[..], "\n"]).collect::<String>(), &mut self.adjoins);
        for line in blocks.iter_mut().flat_map(|block| &mut block.lines) {
            line.number = lines[line.number.min(lines.len()) - 1].number;
        }
        self.blocks.extend(blocks);
    }
}
