//! Markdown: fences, indented code and raw HTML at any depth, and the prose between them.

use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

use super::commonmark::{self, fence};
use super::{Lines, html};
use crate::text;
use crate::transcript::block::{Line, PROMPT, Setting, TextBlock};
use crate::transcript::classify::has_glyph;

/// How deep a document may be inside a block of another.
const MOST_NESTED: usize = 8;

/// A whole file, whose paragraphs may be transcripts and whose blocks may be rewritten.
pub(super) fn file(lines: &[Line]) -> Vec<TextBlock> {
    blocks(&lines[commonmark::front_matter(lines)..], true, 0)
}

/// A notebook's cell.
pub(super) fn cell(lines: &[Line]) -> Vec<TextBlock> {
    blocks(lines, false, 1)
}

fn blocks(lines: &[Line], is_verbatim: bool, depth: usize) -> Vec<TextBlock> {
    let source = &commonmark::rewritten(lines);
    let document: String = source.iter().flat_map(|(_, line)| [line, "\n"]).collect();
    let (lines, blocks, prose) = (Lines::new(&document), Vec::new(), None);
    let mut reader = Reader { source, lines, is_verbatim, depth, blocks, prose };
    let mut events =
        Parser::new_ext(&document, Options::ENABLE_TABLES | Options::ENABLE_HEADING_ATTRIBUTES).into_offset_iter();
    let mut containers = 0;
    while let Some((event, bytes)) = events.next() {
        let (first, last) = (reader.lines.at(bytes.start) - 1, reader.lines.at(bytes.end.saturating_sub(1)) - 1);
        let (number, may_be_transcript) = (source[first].0, containers == 0 && depth == 0);
        match event {
            Event::Start(Tag::CodeBlock(kind)) => {
                let code = reader.text(&mut events);
                let opening = document[bytes].lines().next().unwrap_or_default();
                match kind {
                    CodeBlockKind::Fenced(_) => {
                        reader.fenced(number, opening.trim_start().trim_start_matches(['`', '~']), code)
                    }
                    // A transcript with no fence has its output at the margin, where it reads as a paragraph.
                    _ if may_be_transcript && reader.is_bare_transcript(first, last) => reader.paragraph(first..=last),
                    _ => reader.code("", code),
                }
            }
            Event::Start(Tag::HtmlBlock) => {
                let raw = reader.text(&mut events);
                reader.html(&raw);
            }
            Event::InlineHtml(tag) if tag.starts_with("<!--") => {
                reader.html(&[Line::new(number, &tag.replace('\n', " "))])
            }
            Event::Start(Tag::BlockQuote(_) | Tag::Item) => containers += 1,
            Event::End(TagEnd::BlockQuote(_) | TagEnd::Item) => containers -= 1,
            Event::Start(Tag::Paragraph) if may_be_transcript => {
                reader.paragraph(first..=last);
                let inside = events.by_ref().take_while(|(event, _)| *event != Event::End(TagEnd::Paragraph));
                reader.inline_code(inside);
            }
            Event::Start(Tag::Paragraph) => {
                let inside: Vec<_> =
                    events.by_ref().take_while(|(event, _)| *event != Event::End(TagEnd::Paragraph)).collect();
                reader.add_prose(number, &text_of(&inside));
                reader.inline_code(inside.into_iter());
            }
            Event::Start(Tag::Heading { .. }) => {
                let inside: Vec<_> =
                    events.by_ref().take_while(|(event, _)| !matches!(event, Event::End(TagEnd::Heading(_)))).collect();
                reader.push(TextBlock::of_text(Setting::Heading, number, &text_of(&inside)));
            }
            Event::Code(_) => reader.inline_code([(event, bytes)].into_iter()),
            Event::Text(text) => reader.add_prose(number, &text),
            Event::Rule => reader.add_prose(number, "—"),
            _ => {}
        }
    }
    reader.end_prose();
    reader.blocks
}

fn text_of(events: &[(Event, Range<usize>)]) -> String {
    let piece = |(event, _): &(Event, _)| match event {
        Event::Text(text) | Event::Code(text) => text.to_string(),
        Event::SoftBreak | Event::HardBreak => " ".into(),
        _ => String::new(),
    };
    events.iter().map(piece).collect()
}

struct Reader<'a> {
    source: &'a [(usize, Cow<'a, str>)],
    lines: Lines,
    is_verbatim: bool,
    depth: usize,
    blocks: Vec<TextBlock>,
    /// The text since the last block, with the line that it starts on.
    prose: Option<(usize, String)>,
}

impl Reader<'_> {
    fn push(&mut self, block: TextBlock) {
        self.end_prose();
        self.blocks.push(block);
    }

    fn add_prose(&mut self, number: usize, text: &str) {
        self.prose.get_or_insert((number, String::new())).1.extend([text, " "]);
    }

    fn end_prose(&mut self) {
        self.blocks.extend(self.prose.take().map(|(number, text)| TextBlock::of_text(Setting::Prose, number, &text)));
    }

    /// The code among the `events` of a paragraph: between backticks, in a `code` element, or a comment.
    fn inline_code<'e>(&mut self, events: impl Iterator<Item = (Event<'e>, Range<usize>)>) {
        let mut in_element = None::<String>;
        for (event, bytes) in events {
            let number = self.source[self.lines.at(bytes.start) - 1].0;
            let code = match (event, &mut in_element) {
                (Event::Code(code), _) => Some(code.into_string()),
                (Event::InlineHtml(tag), _) if tag.starts_with("<code") => in_element.replace(String::new()),
                (Event::InlineHtml(tag), _) if tag.starts_with("</code") => in_element.take(),
                (Event::InlineHtml(tag), _) if tag.starts_with("<!--") => {
                    self.html(&[Line::new(number, &tag.replace('\n', " "))]);
                    None
                }
                (Event::Text(text), Some(code)) => {
                    code.push_str(&text);
                    None
                }
                _ => None,
            };
            if let Some(code) = code {
                self.push(TextBlock::of_text(Setting::InlineCode, number, &code));
            }
        }
    }

    /// The lines up to the end of the block that has begun, without the marks of its containers.
    fn text<'e>(&self, events: &mut impl Iterator<Item = (Event<'e>, Range<usize>)>) -> Vec<Line> {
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
        is_followed && Line::new(0, &self.source[first].1).indent() >= PROMPT
    }

    /// Neighbouring paragraphs are one block, with the blank lines between them.
    fn paragraph(&mut self, lines: RangeInclusive<usize>) {
        let blanks =
            self.source[..*lines.start()].iter().rev().take_while(|(_, line)| text::trim(line).is_empty()).count();
        let start = lines.start() - blanks;
        let before = start.checked_sub(1).map(|index| self.source[index].0);
        let lines = self.source[start..=*lines.end()].iter().map(|(number, raw)| Line::new(*number, raw));
        match self.blocks.last_mut() {
            Some(block)
                if block.setting == Setting::Paragraphs && block.lines.last().map(|line| line.place.line) == before =>
            {
                block.lines.extend(lines)
            }
            _ => self.push(TextBlock { is_verbatim: true, ..TextBlock::new(Setting::Paragraphs, lines.collect()) }),
        }
    }

    fn fenced(&mut self, number: usize, info: &str, mut lines: Vec<Line>) {
        match Info::of(info) {
            Info::Language(label) => {
                // Quarto's options come first.
                let options = lines.iter().take_while(|line| line.text.starts_with("#|")).count();
                self.code(label, lines.split_off(options))
            }
            Info::WithCode(label, code) => {
                lines.insert(0, Line::new(number, code));
                self.code(label, lines)
            }
            Info::WithOptions(label) => {
                let is_option = |line: &&Line| {
                    line.text.strip_prefix(':').is_some_and(|rest| rest.contains(": ") || rest.ends_with(':'))
                };
                let options = match lines.first().map(|line| &line.text[..]) {
                    Some("---") => lines[1..].iter().position(|line| line.text == "---").map_or(0, |end| end + 2),
                    _ => lines.iter().take_while(is_option).count(),
                };
                self.code(label, lines.split_off(options))
            }
            Info::Markdown => self.inner(&lines),
        }
    }

    fn code(&mut self, label: &str, lines: Vec<Line>) {
        let opens_block = |line: &Line| fence(&line.raw).is_some() || line.text.trim_start().starts_with("<pre");
        if Setting::of_language(label) == Setting::Unlabelled && lines.iter().any(opens_block) {
            return self.inner(&lines);
        }
        self.push(TextBlock { is_verbatim: self.is_verbatim, ..TextBlock::labelled(label, lines) });
    }

    /// A block that is itself Markdown.
    fn inner(&mut self, lines: &[Line]) {
        self.end_prose();
        if self.depth < MOST_NESTED {
            self.blocks.extend(blocks(lines, self.is_verbatim, self.depth + 1));
        }
    }

    fn html(&mut self, lines: &[Line]) {
        for mut block in html::blocks(&lines.iter().flat_map(|line| [&line.raw[..], "\n"]).collect::<String>()) {
            for line in &mut block.lines {
                line.place = lines[line.place.line.clamp(1, lines.len()) - 1].place;
            }
            self.push(block);
        }
    }
}

/// What the words after the marks of a fence say of its lines.
enum Info<'a> {
    Language(&'a str),
    /// The code was begun on the fence's own line.
    WithCode(&'a str, &'a str),
    /// A directive of MyST, whose options come first.
    WithOptions(&'a str),
    /// Any other directive, such as a note.
    Markdown,
}

impl<'a> Info<'a> {
    fn of(info: &'a str) -> Self {
        let name_at =
            |text: &'a str| text.split(|c: char| !c.is_alphanumeric() && !"-_+".contains(c)).next().unwrap_or_default();
        let is_attribute =
            |word: &str| word.contains('=') && word.starts_with(char::is_alphabetic) && !word.contains('←');
        let (label, rest) = info.split_at(info.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(info.len()));
        let is_braced = info.trim_start().starts_with('{');
        let first_word = rest.split_whitespace().next();
        if !is_braced
            && !rest.contains('"')
            && first_word.is_some_and(|word| !is_attribute(word))
            && (rest.starts_with("    ") || has_glyph(rest))
        {
            return Self::WithCode(label, rest);
        }
        let inside = info.trim_start().trim_start_matches('{').trim_start();
        let first = name_at(inside);
        if !first.is_empty() && !inside[first.len()..].starts_with('=') {
            let after = name_at(inside[first.len()..].trim_start_matches(['}', ' ']));
            return match first {
                "code-cell" if is_braced => Self::WithOptions(if after.is_empty() { "apl" } else { after }),
                "code-block" | "code" | "sourcecode" if is_braced => Self::WithOptions(after),
                _ if is_braced && Setting::of_language(first) == Setting::Foreign => Self::Markdown,
                _ => Self::Language(first),
            };
        }
        // Pandoc's attributes, in any order: `{#name .apl .numberLines startFrom="5"}`.
        let value = |word: &'a str| ["class=", "lang=", "language=", "."].iter().find_map(|key| word.strip_prefix(key));
        let classes =
            inside.split_whitespace().filter_map(value).map(|class| name_at(class.trim_start_matches(['"', '\''])));
        let mut languages =
            classes.filter(|class| !["numberLines", "number-lines", "sourceCode", "copy", "no-copy"].contains(class));
        let apl = languages.clone().find(|class| matches!(Setting::of_language(class), Setting::Apl | Setting::J));
        Self::Language(apl.or(languages.next()).unwrap_or_default())
    }
}
