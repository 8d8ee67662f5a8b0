//! HTML: each `pre` is a block, without the tags that colour it.

use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};

use super::Lines;
use crate::text;
use crate::transcript::block::{Block, Line, Setting, lines_from};

/// What is inside these is neither an example nor prose.
const FURNITURE: [&[u8]; 6] = [b"script", b"style", b"nav", b"template", b"button", b"title"];

fn tokens(html: &str) -> impl Iterator<Item = Token<usize>> {
    let mut emitter = DefaultEmitter::<usize>::new_with_span();
    emitter.naively_switch_states(true);
    Tokenizer::new_with_emitter(html, emitter).flatten()
}

/// The language that the classes or attributes of a tag name.
fn language(tag: &StartTag<usize>) -> Option<String> {
    let attribute = |name: &[u8]| tag.attributes.get(name).map(|value| String::from_utf8_lossy(value).into_owned());
    let classes = attribute(b"class").unwrap_or_default();
    let named = |class: &str| {
        let prefixes = ["language-", "mw-highlight-lang-", "lang-", "highlight-source-", "highlight-", "hl-"];
        prefixes
            .iter()
            .find_map(|prefix| class.strip_prefix(prefix))
            .filter(|&name| name != "rouge")
            .or(class.eq_ignore_ascii_case("apl").then_some(class))
            .map(str::to_owned)
    };
    classes.split_whitespace().find_map(named).or_else(|| attribute(b"data-lang"))
}

/// The lines are counted from the start of `html`. `adjoins` says, before and after, whether a block came last.
pub(super) fn blocks(html: &str, adjoins: &mut bool) -> Vec<Block> {
    let (lines, mut blocks, mut hidden) = (Lines::new(html), Vec::new(), 0usize);
    // The first line and the text so far of the `pre` that is open, and the language last named since any prose.
    let (mut open, mut named) = (None::<(usize, String)>, None::<String>);
    let mut follows_code_tag = false;
    for token in tokens(html).map(Some).chain([None]) {
        let closes = token.as_ref().is_none_or(|token| matches!(token, Token::EndTag(tag) if &tag.name[..] == b"pre"));
        if let Some((first, code)) = open.take_if(|_| closes) {
            let setting = Setting::of_language(&named.take().unwrap_or_default());
            let (first, code) = code.strip_prefix('\n').map_or((first, &code[..]), |rest| (first + 1, rest));
            blocks.extend(setting.map(|setting| Block::new(setting, lines_from(first, code), *adjoins)));
            *adjoins = setting.is_some();
        }
        let Some(token) = token else { break };
        let opens_code = matches!(&token, Token::StartTag(tag) if &tag.name[..] == b"code");
        let is_mention = std::mem::replace(&mut follows_code_tag, opens_code);
        match (token, &mut open) {
            (Token::StartTag(tag), _) if FURNITURE.contains(&&tag.name[..]) => hidden += usize::from(!tag.self_closing),
            (Token::EndTag(tag), _) if FURNITURE.contains(&&tag.name[..]) => hidden = hidden.saturating_sub(1),
            _ if hidden > 0 => {}
            (Token::StartTag(tag), Some((_, code))) if &tag.name[..] == b"br" => code.push('\n'),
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
            (Token::String(piece), Some((_, code))) => code.push_str(&String::from_utf8_lossy(&piece)),
            (Token::String(piece), None) => {
                // A notebook that was saved as a page has its prompts between input and output.
                let prose = String::from_utf8_lossy(&piece);
                let mention = is_mention.then(|| Line::new(lines.at(piece.span.start), &prose));
                blocks.extend(mention.map(|line| Block::new(Setting::Mention, vec![line], false)));
                if !text::trim(&prose).is_empty() && !text::trim(&prose).starts_with("Out[") {
                    (*adjoins, named) = (false, None);
                }
            }
            (Token::Comment(comment), None) => {
                let line =
                    Line::new(lines.at(comment.span.start), &String::from_utf8_lossy(&comment).replace('\n', " "));
                blocks.push(Block::new(Setting::Comment, vec![line], false));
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
