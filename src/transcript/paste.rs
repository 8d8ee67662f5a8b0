//! What a person pastes: whether it is a page, in which workspace to check that, and in which of the clipboard's forms.

use std::collections::HashSet;

use super::block::{self, PROMPT, Setting, TextBlock};
use super::classify::{Kind, classify};
use super::names::assigned;
use super::report::Findings;
use super::{Format, Options, check, format};
use crate::error::Result;
use crate::eval::Evaluator;
use crate::syntax::continuation::Splitter;
use crate::syntax::token::{Token, tokens};
use crate::syntax::tradfn::starts_with_del;
use crate::text;

/// Whether `pasted` is the source of a notebook, or of a page with tags. No APL starts so.
fn is_document(pasted: &str) -> bool {
    match Format::marked_up(pasted) {
        Format::Notebook => true,
        Format::Html | Format::Wiki => text::trim(pasted).starts_with(['<', '=']),
        _ => false,
    }
}

/// Whether pasted text is a transcript or a page to check, rather than code to run.
pub(crate) fn looks_like_page(evaluator: &Evaluator, pasted: &str) -> bool {
    if is_document(pasted) {
        return true;
    }
    if !pasted.trim_end().contains('\n') {
        return false;
    }
    let mut defined: HashSet<String> = HashSet::new();
    let (mut follows_result, mut follows_prompt) = (false, false);
    for unit in Splitter::script("", pasted) {
        let first = block::plain(text::lines(&unit.text).next().unwrap_or_default());
        let is_prompted = first.len() - first.trim_start().len() >= PROMPT;
        let is_defined = |name: &str| defined.contains(name) || evaluator.role_of(name).is_some();
        // The names in a header may be any words.
        let is_definition = starts_with_del(&first) && assigned(&unit.text).next().is_some();
        let kind = if is_definition { Kind::Code } else { classify(&first, &is_defined) };
        let is_output = match kind {
            Kind::Prose => true,
            Kind::Data | Kind::Words => follows_result || follows_prompt && !is_prompted,
            _ => false,
        };
        if is_output || format::fence(&first).is_some() {
            return true;
        }
        let names: Vec<String> = assigned(&unit.text).map(|(name, _)| name).collect();
        if !matches!(kind, Kind::Blank | Kind::Comment) {
            let prints = first.contains("⎕←")
                || names.is_empty()
                || !tokens(&first).take(4).any(|(token, _)| token == Token::Assign);
            (follows_result, follows_prompt) =
                (matches!(kind, Kind::Code | Kind::J | Kind::Doubtful { .. }) && prints && !is_definition, is_prompted);
        }
        defined.extend(names);
    }
    false
}

/// Runs the examples of `page` in a clear workspace, and leaves the evaluator's own as it is.
pub(crate) fn check_apart(evaluator: &mut Evaluator, name: &str, page: &str, options: Options) -> Result<Findings> {
    let own = evaluator.workspace.take();
    let findings = check(evaluator, name, page, options);
    evaluator.workspace = own;
    findings
}

/// Which form of a paste was checked, and where.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reading {
    /// Its text, in the evaluator's workspace.
    InWorkspace,
    /// Its text or its HTML, in a clear one.
    Text,
    Html,
}

/// A bare transcript runs in the evaluator's workspace, so that the examples of a page can be pasted one by one. Any
/// other page gets a workspace of its own, and is read as text and as `html`. The reading that explains more is kept.
pub(crate) fn check_paste(
    evaluator: &mut Evaluator,
    text: &str,
    html: Option<&str>,
    options: Options,
) -> Result<(Findings, Reading)> {
    const NAME: &str = "page";
    if Format::marked_up(text) == Format::Transcript {
        // Only a run tells prose from output. It has no effect unless it finds none.
        let before = evaluator.workspace.fork();
        let findings = check(evaluator, NAME, text, options);
        if findings.as_ref().is_ok_and(|findings| !findings.has_prose) {
            return Ok((findings?, Reading::InWorkspace));
        }
        evaluator.workspace = before;
        findings?;
    }
    let blocks = html.and_then(|html| Format::Html.blocks(html, &[]).ok()).unwrap_or_default();
    let as_text = check_apart(evaluator, NAME, &without_foreign(text, &blocks), options)?;
    let Some(html) = html.filter(|_| has_structure(&blocks)) else { return Ok((as_text, Reading::Text)) };
    let as_html = check_apart(evaluator, "page.html", html, options)?;
    let score = |findings: &Findings| (findings.tally().passed, findings.evidence());
    Ok(if score(&as_html) >= score(&as_text) && matches!(as_html.format, Format::Html | Format::HtmlText) {
        (as_html, Reading::Html)
    } else {
        (as_text, Reading::Text)
    })
}

/// `text` with blank lines for those that the same page's HTML has in `blocks` of another language.
fn without_foreign(text: &str, blocks: &[TextBlock]) -> String {
    let (mut lines, mut start): (Vec<&str>, _) = (text::lines(text).collect(), 0);
    for block in blocks.iter().filter(|block| block.setting == Setting::Foreign) {
        let code: Vec<&str> =
            block.lines.iter().map(|line| text::trim(&line.raw)).skip_while(|line| line.is_empty()).collect();
        let is_block = |run: &[&str]| run.iter().map(|line| text::trim(line)).eq(code.iter().copied());
        if let Some(offset) = lines[start..].windows(code.len().max(1)).position(is_block) {
            start += offset + code.len();
            lines[start - code.len()..start].fill("");
        }
    }
    lines.join("\n")
}

/// Whether some HTML sets code apart from other text. A browser shows a plain file as one `pre`, which tells nothing.
fn has_structure(blocks: &[TextBlock]) -> bool {
    let shown: Vec<_> = blocks.iter().filter(|block| block.setting != Setting::Comment).collect();
    shown.len() > 1
        && shown.iter().any(|block| matches!(block.setting, Setting::Unlabelled | Setting::Apl | Setting::J))
}
