//! MediaWiki's source: the tags that hold code, lines that start with a space, and the prose between.

use std::collections::HashSet;

use html5gum::{StartTag, Token};

use super::{Lines, html};
use crate::transcript::block::{Line, Setting, TextBlock, lines_from};

/// The tags whose content the wiki does not read as mark-up. `code` is not one, but its content is inline code.
const TAGS: [&str; 6] = ["syntaxhighlight", "source", "pre", "nowiki", "math", "code"];

/// A tag with its content, or a comment.
struct Element<'a> {
    /// `None` for a comment.
    tag: Option<StartTag<usize>>,
    content: &'a str,
    /// The bytes at which its content starts, and it ends.
    content_start: usize,
    end: usize,
}

struct Reader<'a> {
    page: &'a str,
    lower: String,
    lines: Lines,
    /// The closing marks that the rest of the page is known to lack.
    absent: HashSet<String>,
    blocks: Vec<TextBlock>,
    /// The line of text so far, without the elements that are blocks of their own, and the byte that it starts at.
    text: (usize, String),
    /// The lines so far that start with a space.
    preformatted: Vec<Line>,
}

pub(super) fn blocks(page: &str) -> Vec<TextBlock> {
    let (absent, blocks, text, preformatted) = Default::default();
    let (lower, lines) = (page.to_ascii_lowercase(), Lines::new(page));
    let mut reader = Reader { page, lower, lines, absent, blocks, text, preformatted };
    let mut at = 0;
    while let Some(mark) = page[at..].find(['<', '{', '\n']).map(|offset| at + offset) {
        reader.text.1.push_str(&page[at..mark]);
        at = mark + 1;
        if page[mark..].starts_with('\n') {
            reader.end_line(at);
        } else if let Some(element) = reader.element(mark) {
            at = element.end;
            reader.add(element);
        } else {
            reader.text.1.push_str(&page[mark..at]);
        }
    }
    reader.text.1.push_str(&page[at..]);
    reader.end_line(page.len());
    reader.end_preformatted();
    reader.blocks
}

fn start_tag(text: &str) -> Option<StartTag<usize>> {
    html::tokens(text).find_map(|token| if let Token::StartTag(tag) = token { Some(tag) } else { None })
}

impl<'a> Reader<'a> {
    /// The first byte of `mark` from `start` on.
    fn find(&mut self, mark: &str, start: usize) -> Option<usize> {
        let found = if self.absent.contains(mark) { None } else { self.lower[start..].find(mark) };
        if found.is_none() {
            self.absent.insert(mark.into());
        }
        Some(start + found?)
    }

    /// The element that starts at this byte. A tag that is never closed is only text.
    fn element(&mut self, start: usize) -> Option<Element<'a>> {
        let (page, rest) = (self.page, &self.lower[start..]);
        if rest.starts_with("{{#tag:") {
            return self.tag_function(start + "{{#tag:".len());
        }
        if rest.starts_with("<!--") {
            let (content_start, end) = (start + "<!--".len(), self.find("-->", start + "<!--".len())?);
            return Some(Element {
                tag: None,
                content: &page[content_start..end],
                content_start,
                end: end + "-->".len(),
            });
        }
        let opens = |name: &&str| {
            rest[1..].strip_prefix(name).is_some_and(|rest| rest.starts_with([' ', '\t', '\r', '\n', '/', '>']))
        };
        let name = TAGS.into_iter().find(opens).filter(|_| rest.starts_with('<'))?;
        // No tag has another inside it.
        let content_start = start + 1 + rest[1..].find(['<', '>'])? + 1;
        let tag = start_tag(&page[start..content_start])?;
        if page[..content_start].ends_with("/>") {
            return Some(Element { tag: Some(tag), content: "", content_start, end: content_start });
        }
        let content_end = self.find(&format!("</{name}"), content_start)?;
        let end = self.find(">", content_end)? + 1;
        Some(Element { tag: Some(tag), content: &page[content_start..content_end], content_start, end })
    }

    /// The same for `{{#tag:syntaxhighlight|content|lang=apl}}`, from the byte after the colon.
    fn tag_function(&mut self, start: usize) -> Option<Element<'a>> {
        let name = TAGS
            .into_iter()
            .find(|name| self.lower[start..].strip_prefix(name).is_some_and(|rest| rest.starts_with('|')))?;
        let (content_start, mut end) = (start + name.len() + 1, self.find("}}", start)?);
        while self.page[..end].ends_with("{{!") {
            end = self.find("}}", end + "}}".len())?;
        }
        let inside = self.page.get(content_start..end)?;
        let (content, attributes) = inside.split_once('|').unwrap_or((inside, ""));
        let tag = start_tag(&format!("<{name} {}>", attributes.replace('|', " ")));
        Some(Element { tag, content, content_start, end: end + "}}".len() })
    }

    fn add(&mut self, Element { tag, content, content_start, end }: Element) {
        let number = self.lines.at(content_start);
        let Some(tag) = tag else { return self.blocks.push(TextBlock::of_text(Setting::Comment, number, content)) };
        let (name, content) = (&tag.name[..], &content.replace("{{!}}", "|"));
        let is_inline =
            html::attribute(&tag, "inline").is_some() || html::attribute(&tag, "enclose").as_deref() == Some("none");
        if name == b"nowiki" && self.text.1.starts_with(' ') {
            // Its lines are preformatted with the first.
            for (index, part) in content.split('\n').enumerate() {
                if index > 0 {
                    self.end_line(self.lines.0.get(number - 1 + index).map_or(end, |line| line.start));
                    self.text.1.push(' ');
                }
                self.text.1.push_str(part);
            }
        } else if name == b"nowiki" || name == b"math" {
            self.text.1.push_str(&content.replace('\n', " "));
        } else if name == b"code" || is_inline {
            let code = if name == b"code" { literal(content) } else { content.clone() };
            self.blocks.push(TextBlock::of_text(Setting::InlineCode, number, &code));
            self.text.1.push_str(&code.replace('\n', " "));
        } else if !content.is_empty() {
            self.text.1 = self.text.1.trim_start_matches([' ', ':', '*', '#']).into();
            self.end_line(end);
            let label = html::attribute(&tag, "lang").or_else(|| html::language(&tag)).unwrap_or_default();
            let code = if name == b"pre" { literal(content) } else { content.clone() };
            self.blocks.push(TextBlock::labelled(&label, lines_from(number, &code)));
            // What follows the tag on its line is not at the start of one.
            self.text.1.push(':');
        }
    }

    /// Ends the line of text. The next starts at the byte `next`.
    fn end_line(&mut self, next: usize) {
        let (start, text) = std::mem::replace(&mut self.text, (next, String::new()));
        let (number, text) = (self.lines.at(start), text.trim_end_matches('\r'));
        if let Some(code) = text.strip_prefix(' ') {
            return self.preformatted.push(Line::new(number, &literal(code)));
        }
        self.end_preformatted();
        let text = text.trim_start_matches([':', '*', '#']).trim();
        let shown = text.replace("[[", "").replace("]]", "").replace("''", "");
        let template = shown.strip_prefix("{{").and_then(|rest| rest.split_once('|'));
        let (setting, shown) = match template {
            Some((name, rest)) if name.trim().replace('_', " ").eq_ignore_ascii_case("works in") => {
                (Setting::Prose, format!("Works in: {}", rest.split("}}").next().unwrap_or(rest)))
            }
            _ if text.starts_with('=') && text.ends_with('=') => (Setting::Heading, shown.trim_matches('=').into()),
            _ => (Setting::Prose, shown),
        };
        self.blocks.push(TextBlock::of_text(setting, number, &shown));
    }

    fn end_preformatted(&mut self) {
        if !self.preformatted.is_empty() {
            self.blocks.push(TextBlock::new(Setting::Unlabelled, std::mem::take(&mut self.preformatted)));
        }
    }
}

/// Preformatted text, in which entities are read but tags are not.
fn literal(text: &str) -> String {
    html::text_of(&text.replace("<nowiki>", "").replace("</nowiki>", "").replace('<', "&lt;"))
}
