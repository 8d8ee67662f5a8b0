//! HTML: each `pre` is a block, without the tags that colour it.

use html5gum::{DefaultEmitter, EndTag, StartTag, State, Token, Tokenizer};

use super::Lines;
use crate::text;
use crate::transcript::block::{Line, Setting, TextBlock, lines_from};

/// What is inside these is neither an example nor prose.
const FURNITURE: [&[u8]; 6] = [b"script", b"style", b"nav", b"template", b"button", b"title"];

/// Each of these has lines of its own.
const LINE_ELEMENTS: [&[u8]; 4] = [b"div", b"p", b"li", b"tr"];
/// A class is taken for a language where a prefix says so, or it is one of these.
const LANGUAGES: &str = "apl dyalog j k q bqn uiua r c cpp csharp java javascript js typescript json python py ruby \
    rust go haskell julia lisp scheme clojure perl php matlab fortran sql bash sh shell console html xml css yaml";

fn tokens(html: &str) -> impl Iterator<Item = Token<usize>> {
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

/// The language that the classes or attributes of a tag name.
fn language(tag: &StartTag<usize>) -> Option<String> {
    let attribute = |name: &[u8]| tag.attributes.get(name).map(|value| String::from_utf8_lossy(value).to_lowercase());
    let known = |name: &str| LANGUAGES.split(' ').find(|&known| known == name).map(str::to_owned);
    let named = |class: &str| {
        let prefixes = ["language-", "mw-highlight-lang-", "lang-", "highlight-source-", "highlight-", "hl-", "src-"];
        let name = prefixes.iter().find_map(|prefix| class.strip_prefix(prefix)).filter(|&name| name != "rouge");
        name.map(str::to_owned).or_else(|| known(class))
    };
    (attribute(b"class").unwrap_or_default().split([' ', '\n', ':', ';']).find_map(named))
        .or_else(|| attribute(b"data-lang").or(attribute(b"data-language")))
        .or_else(|| known(&attribute(b"lang")?))
}

/// The lines are counted from the start of `html`. `adjoins` says, before and after, whether a block came last.
pub(super) fn blocks(html: &str, adjoins: &mut bool) -> Vec<TextBlock> {
    let html = &without_cdata(html);
    let (lines, mut blocks, mut hidden) = (Lines::new(html), Vec::new(), 0usize);
    // The first line and the text so far of the `pre` that is open, and the language last named since any prose.
    let (mut open, mut named) = (None::<(usize, String)>, None::<String>);
    let (mut follows_code_tag, mut follows_line) = (false, false);
    for token in tokens(html).map(Some).chain([None]) {
        let closes = token.as_ref().is_none_or(|token| matches!(token, Token::EndTag(tag) if &tag.name[..] == b"pre"));
        if let Some((first, code)) = open.take_if(|_| closes) {
            let setting = Setting::of_language(&named.take().unwrap_or_default());
            let (first, code) = code.strip_prefix('\n').map_or((first, &code[..]), |rest| (first + 1, rest));
            blocks.push(TextBlock::new(setting, lines_from(first, code), *adjoins));
            *adjoins = setting != Setting::Foreign;
        }
        let Some(token) = token else { break };
        let opens_code = matches!(&token, Token::StartTag(tag) if &tag.name[..] == b"code");
        let is_mention = std::mem::replace(&mut follows_code_tag, opens_code);
        match (token, &mut open) {
            (Token::StartTag(tag), _) if FURNITURE.contains(&&tag.name[..]) => hidden += usize::from(!tag.self_closing),
            (Token::EndTag(tag), _) if FURNITURE.contains(&&tag.name[..]) => hidden = hidden.saturating_sub(1),
            _ if hidden > 0 => {}
            (Token::StartTag(tag), Some((_, code))) if &tag.name[..] == b"br" => code.push('\n'),
            (Token::StartTag(StartTag { name, .. }) | Token::EndTag(EndTag { name, .. }), Some((_, code)))
                if LINE_ELEMENTS.contains(&&name[..]) && !code.is_empty() =>
            {
                follows_line |= !code.ends_with('\n');
                code.extend((!code.ends_with('\n')).then_some('\n'));
            }
            (Token::StartTag(tag), _) => {
                if open.as_ref().is_none_or(|(_, code)| code.is_empty())
                    && matches!(&tag.name[..], b"pre" | b"code" | b"div")
                {
                    named = language(&tag).or(named);
                }
                if &tag.name[..] == b"pre" {
                    open = Some((lines.at(tag.span.end), String::new()));
                }
            }
            (Token::String(piece), Some((_, code))) => {
                let is_ended_twice = std::mem::take(&mut follows_line) && piece.starts_with(b"\n");
                code.push_str(&String::from_utf8_lossy(&piece[usize::from(is_ended_twice)..]))
            }
            (Token::String(piece), None) => {
                // A notebook that was saved as a page has its prompts between input and output.
                let prose = String::from_utf8_lossy(&piece);
                let mention = is_mention.then(|| Line::new(lines.at(piece.span.start), &prose));
                blocks.extend(mention.map(|line| TextBlock::new(Setting::Mention, vec![line], false)));
                if !text::trim(&prose).is_empty() && !text::trim(&prose).starts_with("Out[") {
                    (*adjoins, named) = (false, None);
                }
            }
            (Token::Comment(comment), None) => {
                let line =
                    Line::new(lines.at(comment.span.start), &String::from_utf8_lossy(&comment).replace('\n', " "));
                blocks.push(TextBlock::new(Setting::Comment, vec![line], false));
            }
            _ => {}
        }
    }
    blocks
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
