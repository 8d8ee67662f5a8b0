//! The first stage: a real parser turns a document into blocks. Only copied text, which has no structure, is left whole.

mod commonmark;
mod html;
mod markdown;
pub(super) mod notebook;
mod wiki;

use std::ops::Range;

pub(super) use commonmark::fence;

use super::block::{self, Line, Setting, TextBlock, lines_from};
use super::chatter;
use crate::error::{Result, fail};
use crate::text;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Format {
    #[error("a transcript")]
    Transcript,
    #[error("copied text")]
    Copied,
    #[error("Markdown")]
    Markdown,
    #[error("HTML")]
    Html,
    #[error("the text that its HTML shows")]
    HtmlText,
    #[error("a notebook")]
    Notebook,
    #[error("MediaWiki source")]
    Wiki,
}

impl Format {
    /// The format that the ending of a file's name stands for.
    pub fn named(name: &str) -> Option<Self> {
        match name.rsplit_once('.')?.1.to_lowercase().as_str() {
            "txt" => Some(Self::Transcript),
            "md" | "markdown" | "mdx" | "qmd" => Some(Self::Markdown),
            "html" | "htm" | "xhtml" => Some(Self::Html),
            "ipynb" => Some(Self::Notebook),
            "wiki" | "mediawiki" => Some(Self::Wiki),
            _ => None,
        }
    }

    /// The first guess.
    pub(super) fn of(name: &str, page: &str) -> Self {
        match (Self::named(name), Self::marked_up(page)) {
            (Some(Self::Notebook), _) if text::trim(page).starts_with(['{', '[']) || text::trim(page).is_empty() => {
                Self::Notebook
            }
            (_, found @ Self::Notebook) | (None | Some(Self::Transcript | Self::Notebook), found) => found,
            (Some(named), _) => named,
        }
    }

    /// The format whose mark-up the page has.
    pub(super) fn marked_up(page: &str) -> Self {
        let start = text::trim(page);
        let opening = start[..start.floor_char_boundary(16)].to_lowercase();
        let is_fence = |line: &&str| {
            line.ends_with("```")
                || fence(line.trim_start_matches(['>', ' '])).is_some()
                || commonmark::shortcode(line).is_some()
        };
        let mut fences = text::lines(page).filter(is_fence);
        match () {
            _ if start.starts_with('{') && start[1..].trim_start().starts_with('"') && page.contains("\"cells\"") => {
                Self::Notebook
            }
            _ if ["<!doctype html", "<html", "<?xml"].iter().any(|mark| opening.starts_with(mark)) => Self::Html,
            _ if fences.nth(1).is_some() => Self::Markdown,
            _ if page.contains("</syntaxhighlight")
                || page.contains("{{#tag:syntaxhighlight")
                || page.contains("</source>") && page.contains("<source lang") =>
            {
                Self::Wiki
            }
            _ if page.contains("<pre") && page.contains("</pre>") => Self::Html,
            _ if ["<meta ", "<div", "<p>", "<h1", "<h2", "<body"].iter().any(|tag| opening.starts_with(tag)) => {
                Self::Html
            }
            _ => Self::Transcript,
        }
    }

    /// As plain text, the page is without what an `earlier` reading found to be in another language.
    pub(super) fn blocks(self, page: &str, earlier: &[TextBlock]) -> Result<Vec<TextBlock>> {
        if let Some(at) = page.find('\0') {
            fail!(Format, "it is not text: line {} has a zero byte", Lines::new(page).at(at));
        }
        let plain = |setting| {
            let foreign = earlier.iter().filter(|block| block.setting == Setting::Foreign);
            let mut lines = lines_from(1, page);
            for Line { place, .. } in foreign.flat_map(|block| &block.lines) {
                if let Some(line) = lines.get_mut(place.line - 1) {
                    *line = line.with_text("");
                }
            }
            vec![TextBlock { is_verbatim: true, ..TextBlock::new(setting, lines) }]
        };
        let mut blocks = match self {
            Self::Transcript => plain(Setting::Transcript),
            Self::Copied => plain(Setting::Copied),
            Self::Markdown => markdown::file(&lines_from(1, page)),
            Self::Html => html::blocks(page),
            Self::HtmlText => {
                let is_text = |block: &TextBlock| {
                    !matches!(block.setting, Setting::Foreign | Setting::Comment | Setting::InlineCode)
                };
                let lines = html::blocks(page).into_iter().filter(is_text).flat_map(|block| block.lines);
                vec![TextBlock::new(Setting::Copied, lines.collect())]
            }
            Self::Notebook => notebook::blocks(page)?,
            Self::Wiki => wiki::blocks(page),
        };
        let has_command = blocks.iter().any(|block| chatter::has_command(&block.lines));
        for block in blocks.iter_mut().filter(|block| block.outputs.is_none()) {
            chatter::remove(&mut block.lines, has_command);
        }
        block::tell_apart(&mut blocks);
        Ok(blocks)
    }
}

/// The bytes of each line of a text, without its ending.
pub(super) struct Lines(pub Vec<Range<usize>>);

impl Lines {
    pub fn new(text: &str) -> Self {
        let start = |line: &str| line.as_ptr().addr() - text.as_ptr().addr();
        Self(text::lines(text).map(|line| start(line)..start(line) + line.len()).collect())
    }

    /// The line, counted from 1, that holds a byte.
    fn at(&self, offset: usize) -> usize {
        self.0.partition_point(|line| line.start <= offset).max(1)
    }
}
