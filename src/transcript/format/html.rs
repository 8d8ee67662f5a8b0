//! HTML: each `pre` is a block, without the tags that colour it or the numbers of its lines.

use html5gum::{DefaultEmitter, StartTag, State, Token, Tokenizer};

use super::Lines;
use crate::text;
use crate::transcript::block::{Line, Setting, TextBlock};

/// What is inside these is neither an example nor prose.
const FURNITURE: &str = "script style nav template button title";
/// Each of these has lines of its own.
const LINE_ELEMENTS: &str = "div p li tr dd dt table blockquote section figcaption";
/// Each of these has no end tag.
const VOID_ELEMENTS: &str = "area base br col embed hr img input link meta source track wbr";
/// A class is taken for a language where a prefix says so, or it is one of these.
const LANGUAGES: &str = "apl dyalog j k q bqn uiua r c cpp csharp java javascript js typescript json python py ruby \
    rust go haskell julia lisp scheme clojure perl php matlab fortran sql bash sh shell console html xml css yaml";
/// The classes that highlighters give to the numbers of lines.
const LINE_NUMBERS: &str = "lineno linenos linenodiv ln lnt gutter rouge-gutter line-number linenumber linenum \
    hljs-ln-numbers hljs-ln-n cm-gutters CodeMirror-linenumber";

fn is_among(names: &str, name: &[u8]) -> bool {
    names.split(' ').any(|other| other.as_bytes().eq_ignore_ascii_case(name))
}

pub(super) fn tokens(html: &str) -> impl Iterator<Item = Token<usize>> {
    let mut emitter = DefaultEmitter::<usize>::new_with_span();
    emitter.naively_switch_states(true);
    let mut tokenizer = Tokenizer::new_with_emitter(html, emitter);
    std::iter::from_fn(move || {
        let Ok(token) = tokenizer.next()?;
        // In XHTML `<script/>` is empty, and what follows it is mark-up again.
        if matches!(&token, Token::StartTag(tag) if tag.self_closing) {
            tokenizer.set_state(State::Data);
        }
        Some(token)
    })
}

/// `html` with the text of XHTML's CDATA sections escaped, which HTML's tokenizer would take for comments.
fn without_cdata(html: &str) -> String {
    let escaped = |(text, rest): (&str, &str)| text.replace('&', "&amp;").replace('<', "&lt;") + rest;
    let mut pieces = html.split("<![CDATA[");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |all, piece| all + &escaped(piece.split_once("]]>").unwrap_or(("", piece))))
}

/// In lower case.
pub(super) fn attribute(tag: &StartTag<usize>, name: &str) -> Option<String> {
    tag.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(value).to_lowercase())
}

/// The language that the classes or attributes of a tag name.
pub(super) fn language(tag: &StartTag<usize>) -> Option<String> {
    let known = |name: &str| is_among(LANGUAGES, name.as_bytes()).then(|| name.to_owned());
    let named = |class: &str| {
        let prefixes = ["language-", "mw-highlight-lang-", "lang-", "highlight-source-", "highlight-", "hl-", "src-"];
        let name = prefixes.iter().find_map(|prefix| class.strip_prefix(prefix)).filter(|&name| name != "rouge");
        name.map(str::to_owned).or_else(|| known(class))
    };
    (attribute(tag, "class").unwrap_or_default().split([' ', '\n', ':', ';']).find_map(named))
        .or_else(|| attribute(tag, "data-lang").or(attribute(tag, "data-language")))
        .or_else(|| known(&attribute(tag, "lang")?))
}

/// What an element means for the text in it.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Hidden,
    Preformatted,
    LineNumber,
    Heading,
    Code,
    Other,
}

impl Role {
    fn of(tag: &StartTag<usize>) -> Self {
        let class = attribute(tag, "class").unwrap_or_default();
        let style = attribute(tag, "style").unwrap_or_default().replace(' ', "");
        let has_class = |names: &str| class.split_whitespace().any(|own| is_among(names, own.as_bytes()));
        match &tag.name[..] {
            // A heading has a link to itself, and in a wiki one to edit it.
            name if is_among(FURNITURE, name) || has_class("headerlink mw-editsection") => Self::Hidden,
            b"pre" => Self::Preformatted,
            _ if has_class(LINE_NUMBERS) || style.contains("user-select:none") => Self::LineNumber,
            [b'h', b'1'..=b'6'] => Self::Heading,
            b"code" | b"tt" | b"kbd" | b"samp" => Self::Code,
            // An editor puts its text on the clipboard so, and Dyalog's kernel writes its output so.
            b"div" if style.split(';').any(|rule| rule == "white-space:pre") => Self::Preformatted,
            b"span" if style.starts_with("white-space:pre;font-family") => Self::Preformatted,
            _ => Self::Other,
        }
    }
}

struct Reader {
    lines: Lines,
    blocks: Vec<TextBlock>,
    /// The elements that are open, but for those that mean nothing and are inside none that does.
    open: Vec<(Vec<u8>, Role)>,
    /// The language last named since any prose.
    language: Option<String>,
    /// The lines so far of the `pre` that is open, each with the line of the file that it starts on.
    code: Vec<(usize, String)>,
    /// Whether a tag has ended the last of those, so that a new line in the text ends no other.
    follows_line_tag: bool,
    /// The paragraph or heading so far, and the inline code at its end, with the lines that they start on.
    prose: (usize, String),
    inline: (usize, String),
}

/// The lines are counted from the start of `html`.
pub(super) fn blocks(html: &str) -> Vec<TextBlock> {
    let html = &without_cdata(html);
    let (blocks, open, language, code, follows_line_tag, prose, inline) = Default::default();
    let mut reader = Reader { lines: Lines::new(html), blocks, open, language, code, follows_line_tag, prose, inline };
    for token in tokens(html) {
        match token {
            Token::StartTag(tag) => reader.start(&tag),
            Token::EndTag(tag) => reader.end(&tag.name, reader.lines.at(tag.span.end)),
            Token::String(piece) => reader.text(&String::from_utf8_lossy(&piece), piece.span.start..piece.span.end),
            Token::Comment(comment) if !reader.is_in(Role::Preformatted) && !reader.is_in(Role::Hidden) => {
                let number = reader.lines.at(comment.span.start);
                reader.blocks.push(TextBlock::of_text(Setting::Comment, number, &String::from_utf8_lossy(&comment)));
            }
            _ => {}
        }
    }
    reader.close(0);
    reader.end_prose(Setting::Prose);
    reader.blocks
}

impl Reader {
    /// No page nests its elements deeper, unless it leaves them open.
    const DEEPEST: usize = 100;

    fn is_in(&self, role: Role) -> bool {
        self.open.iter().any(|(_, open)| *open == role)
    }

    fn start(&mut self, tag: &StartTag<usize>) {
        let (role, number) = (Role::of(tag), self.lines.at(tag.span.end));
        let is_in_code = self.is_in(Role::Preformatted);
        if self.code.iter().all(|(_, line)| line.is_empty()) && matches!(&tag.name[..], b"pre" | b"code" | b"div") {
            self.language = language(tag).or(self.language.take());
        }
        match role {
            _ if self.is_in(Role::Hidden) => {}
            Role::Preformatted | Role::Heading if !is_in_code => self.end_prose(Setting::Prose),
            _ if &tag.name[..] == b"br" && is_in_code => self.new_line(number),
            _ if &tag.name[..] == b"br" && self.is_in(Role::Heading) => self.prose.1.push(' '),
            _ if &tag.name[..] == b"br" => self.end_prose(Setting::Prose),
            _ => self.break_line(&tag.name, number),
        }
        let matters = role != Role::Other || !self.open.is_empty();
        if matters && !tag.self_closing && !is_among(VOID_ELEMENTS, &tag.name) {
            if self.open.len() == Self::DEEPEST {
                self.open.remove(Self::DEEPEST / 2);
            }
            self.open.push((tag.name.to_vec(), role));
        }
    }

    fn end(&mut self, name: &[u8], number: usize) {
        if !self.is_in(Role::Hidden) {
            self.break_line(name, number);
        }
        // A `pre` ends at its end tag alone, since a page may have stray ones in it.
        let outside = self
            .open
            .iter()
            .position(|(open, role)| *role == Role::Preformatted && open != name)
            .map_or(0, |at| at + 1);
        if let Some(depth) = self.open.iter().rposition(|(open, _)| open == name).filter(|&depth| depth >= outside) {
            self.close(depth);
        }
    }

    /// Ends the open elements from `depth` inwards.
    fn close(&mut self, depth: usize) {
        while self.open.len() > depth
            && let Some((_, role)) = self.open.pop()
        {
            match role {
                _ if self.is_in(Role::Preformatted) => {}
                Role::Preformatted => self.end_code(),
                Role::Heading => self.end_prose(Setting::Heading),
                Role::Code => {
                    let (number, code) = std::mem::take(&mut self.inline);
                    self.blocks.push(TextBlock::of_text(Setting::InlineCode, number, &code));
                }
                _ => {}
            }
        }
    }

    /// For the start or the end of an element, which may have lines of its own.
    fn break_line(&mut self, name: &[u8], number: usize) {
        if !is_among(LINE_ELEMENTS, name) {
            return;
        }
        if !self.is_in(Role::Preformatted) && !self.is_in(Role::Heading) {
            self.end_prose(Setting::Prose);
        } else if self.code.last().is_some_and(|(_, line)| !line.is_empty()) {
            self.new_line(number);
            self.follows_line_tag = true;
        }
    }

    fn new_line(&mut self, number: usize) {
        if self.code.is_empty() {
            self.code.push((number, String::new()));
        }
        self.code.push((number, String::new()));
    }

    fn text(&mut self, piece: &str, bytes: std::ops::Range<usize>) {
        let is_number = piece.contains(|c: char| c.is_ascii_digit())
            && piece.chars().all(|c| c.is_ascii_digit() || c.is_whitespace());
        if self.is_in(Role::Hidden) || self.is_in(Role::LineNumber) && is_number {
            return;
        }
        let (first, last) = (self.lines.at(bytes.start), self.lines.at(bytes.end));
        if !self.is_in(Role::Preformatted) {
            let is_code = self.is_in(Role::Code);
            for (number, text) in [&mut self.prose, &mut self.inline].into_iter().take(1 + usize::from(is_code)) {
                *number = if text.trim().is_empty() { first } else { *number };
                text.push_str(piece);
            }
            // A notebook that was saved as a page has its prompts between input and output.
            if !text::trim(piece).is_empty() && !is_cell_prompt(piece) {
                self.language = None;
            }
            return;
        }
        let is_ended_twice = std::mem::take(&mut self.follows_line_tag) && piece.starts_with('\n');
        for (index, part) in piece.split('\n').enumerate().skip(usize::from(is_ended_twice)) {
            // A line break may be an entity, and so none in the file.
            let number = last.min(first + index);
            if index > usize::from(is_ended_twice) || self.code.is_empty() {
                self.code.push((number, String::new()));
            }
            if let Some((start, line)) = self.code.last_mut() {
                *start = if line.is_empty() { number } else { *start };
                line.push_str(part);
            }
        }
    }

    fn end_code(&mut self) {
        let mut lines: Vec<Line> = self.code.drain(..).map(|(number, raw)| Line::new(number, &raw)).collect();
        lines.pop_if(|line| line.raw.is_empty());
        // A column of line numbers leaves nothing, and the language is that of the code beside it.
        if lines.iter().any(|line| !line.is_blank()) {
            self.blocks.push(TextBlock::labelled(&self.language.take().unwrap_or_default(), lines));
        }
    }

    fn end_prose(&mut self, setting: Setting) {
        let (number, prose) = std::mem::take(&mut self.prose);
        if !text::trim(&prose).is_empty() && !is_cell_prompt(&prose) {
            self.blocks.push(TextBlock::of_text(
                setting,
                number,
                &prose.split_whitespace().collect::<Vec<_>>().join(" "),
            ));
        }
    }
}

fn is_cell_prompt(text: &str) -> bool {
    text::trim(text).starts_with("Out[")
}

/// The text that a fragment shows.
pub(super) fn text_of(html: &str) -> String {
    let piece = |token| match token {
        Token::String(piece) => String::from_utf8_lossy(&piece).into_owned(),
        Token::StartTag(tag) if &tag.name[..] == b"br" => "\n".into(),
        _ => String::new(),
    };
    tokens(html).map(piece).collect()
}
