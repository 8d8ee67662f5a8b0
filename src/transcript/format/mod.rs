//! The first stage: a real parser turns a document into blocks. Only copied text, which has no structure, is left whole.

mod html;
mod markdown;
pub(super) mod notebook;
mod wiki;

pub(super) use markdown::fence;

use super::block::{Block, Setting, lines_from};
use crate::error::{Result, fail};
use crate::text;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Text,
    Markdown,
    Html,
    Notebook,
    Wiki,
}

impl Format {
    /// The format that the ending of a file's name stands for.
    pub fn named(name: &str) -> Option<Self> {
        match name.rsplit_once('.')?.1.to_lowercase().as_str() {
            "txt" => Some(Self::Text),
            "md" | "markdown" | "mdx" | "qmd" => Some(Self::Markdown),
            "html" | "htm" | "xhtml" => Some(Self::Html),
            "ipynb" => Some(Self::Notebook),
            "wiki" | "mediawiki" => Some(Self::Wiki),
            _ => None,
        }
    }

    pub(super) fn of(name: &str, page: &str) -> Self {
        let (start, named) = (text::trim(page), Self::named(name).filter(|&format| format != Self::Text));
        let opening = start[..start.floor_char_boundary(16)].to_lowercase();
        let has_line = |is_mark: &dyn Fn(&str) -> bool| text::lines(page).any(is_mark);
        match named {
            _ if start.starts_with('{') && start[1..].trim_start().starts_with('"') && page.contains("\"cells\"") => {
                Self::Notebook
            }
            _ if ["<!doctype html", "<html", "<?xml"].iter().any(|mark| opening.starts_with(mark)) => Self::Html,
            Some(format) => format,
            None if has_line(&|line| fence(line.trim_start_matches(['>', ' '])).is_some()) => Self::Markdown,
            None if has_line(&|line| line.contains("<syntaxhighlight") || line.contains("<source lang")) => Self::Wiki,
            None if page.contains("<pre") && page.contains("</pre>") => Self::Html,
            None => Self::Text,
        }
    }

    pub(super) fn blocks(self, page: &str) -> Result<Vec<Block>> {
        if let Some(at) = page.find('\0') {
            fail!(Format, "it is not text: line {} has a zero byte", Lines::new(page).at(at));
        }
        Ok(match self {
            Self::Text => {
                vec![Block { is_verbatim: true, ..Block::new(Setting::Transcript, lines_from(1, page), false) }]
            }
            Self::Markdown => markdown::blocks(&lines_from(1, page), true),
            Self::Html => html::blocks(page, &mut false),
            Self::Notebook => notebook::blocks(page)?,
            Self::Wiki => wiki::blocks(page),
        })
    }
}

/// Where each line of a text ends.
struct Lines(Vec<usize>);

impl Lines {
    fn new(text: &str) -> Self {
        let ends = text::lines_with_endings(text).scan(0, |end, (line, ending)| {
            *end += line.len() + ending.len();
            Some(*end - usize::from(!ending.is_empty()))
        });
        Self(ends.collect())
    }

    /// The line, counted from 1, that holds a byte.
    fn at(&self, offset: usize) -> usize {
        (self.0.partition_point(|&end| end < offset) + 1).min(self.0.len().max(1))
    }
}
