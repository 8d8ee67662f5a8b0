//! The topics of `)help`, which are the sections of four pages of the manual, and finding one by its words.
//!
//! A section is a heading, a comment with the phrases that people might search for, and then text and examples.

use std::cmp::Reverse;

use crate::text;

/// Of two topics that fit a question as well, the earlier is shown. Most questions are about a task.
const PAGES: [(&str, &str); 4] = [
    ("phrases", include_str!("../../../docs/phrases.md")),
    ("syntax", include_str!("../../../docs/syntax.md")),
    ("system", include_str!("../../../docs/system.md")),
    ("dfns", include_str!("../../../docs/dfns.md")),
];

/// Words that any question might have.
const FILLERS: &str = "a an the how do does i you we to of in into on is are it its what which with for from by my me can \
                       get make some two use using apl way there this that and or array arrays list lists vector vectors";

#[derive(Clone, Copy)]
pub(super) struct Topic {
    pub title: &'static str,
    phrases: &'static str,
    body: &'static str,
}

/// Topics, the best first.
pub(super) struct Found {
    pub topics: Vec<Topic>,
    /// How many of them have the question as their title or as a phrase, and how many answer it.
    pub named: usize,
    pub answers: usize,
}

fn sections(page: &'static str) -> impl Iterator<Item = Topic> {
    page.split("\n## ").skip(1).filter_map(|section| {
        let (title, rest) = section.split_once('\n')?;
        let (phrases, body) = rest.trim_start().strip_prefix("<!--")?.split_once("-->")?;
        Some(Topic { title: title.trim(), phrases, body })
    })
}

/// Markdown as plain lines, with its prose filled to fit any terminal.
fn plain(markdown: &str) -> String {
    const WIDTH: usize = 79;
    let (mut lines, mut is_code, mut is_in_paragraph) = (Vec::<String>::new(), false, false);
    for line in markdown.trim().lines() {
        match line {
            _ if line.starts_with("```") => is_code = !is_code,
            _ if is_code || line.is_empty() => lines.push(line.into()),
            _ => {
                is_in_paragraph &= !line.starts_with("- ");
                for word in line.replace('`', "").split(' ') {
                    match lines
                        .last_mut()
                        .filter(|last| is_in_paragraph && text::width(last) + text::width(word) < WIDTH)
                    {
                        Some(last) => last.extend([" ", word]),
                        None => lines.push(word.into()),
                    }
                    is_in_paragraph = true;
                }
            }
        }
        is_in_paragraph &= !is_code && !line.is_empty();
    }
    lines.join("\n") + "\n"
}

impl Topic {
    pub fn text(&self) -> String {
        format!("{}\n\n{}", self.title, plain(self.body))
    }

    fn keys(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.title.split(", ").chain(self.phrases.split(',')).map(str::trim)
    }
}

/// The introduction of a page, and its titles.
pub(super) fn contents(name: &str) -> Option<String> {
    let page = PAGES.iter().find(|page| page.0 == name)?.1;
    let introduction = page.split_once('\n')?.1.split("\n## ").next()?;
    Some(sections(page).fold(plain(introduction) + "\n", |all, topic| all + "  " + topic.title + "\n"))
}

/// The words that matter, without their endings.
fn stems(phrase: &str) -> Vec<String> {
    let words = phrase.split(|c: char| !c.is_alphanumeric() && c != '⎕').map(str::to_lowercase);
    let stem = |word: String| {
        let cut = |word: &str, ending| word.strip_suffix(ending).filter(|rest| rest.len() > 2).map(str::to_owned);
        let stem = ["s", "ing", "ed", "e"].into_iter().fold(word, |word, ending| cut(&word, ending).unwrap_or(word));
        // An ending may have doubled the last letter, as in "splitting".
        let mut letters: Vec<char> = stem.chars().collect();
        letters.dedup();
        String::from_iter(letters)
    };
    words
        .filter(|word| !word.is_empty() && !FILLERS.split_whitespace().any(|filler| filler == word))
        .map(stem)
        .collect()
}

pub(super) fn search(question: &str) -> Found {
    let question = text::clip(question, 200);
    let (asked, bare) = (stems(question), question.trim_start_matches(['⎕', ':']));
    // Whether it is named, whether it answers, and how well it fits.
    let score = |topic: &Topic| {
        let keys: Vec<_> = topic.keys().map(stems).filter(|key| !key.is_empty()).collect();
        let is_named = topic.keys().any(|key| key.trim_start_matches(['⎕', ':']).eq_ignore_ascii_case(bare));
        let known = || keys.iter().flatten().map(String::as_str);
        let met = asked.iter().filter(|word| known().any(|known| known == *word)).count();
        let near = asked.iter().filter(|word| word.len() > 4 && text::nearest(word, known()).is_some()).count();
        let whole =
            keys.iter().filter(|key| key.iter().all(|word| asked.contains(word))).map(Vec::len).max().unwrap_or(0);
        let answers = met > 0 && (met == asked.len() || whole > 0 && 2 * met >= asked.len());
        (is_named, is_named || answers, 4 * met + 2 * whole + near.min(1))
    };
    let mut scored: Vec<_> =
        PAGES.iter().flat_map(|page| sections(page.1)).map(|topic| (score(&topic), topic)).collect();
    scored.retain(|((_, answers, fit), _)| *answers || *fit > 0);
    scored.sort_by_key(|(score, _)| Reverse(*score));
    Found {
        named: scored.iter().filter(|(score, _)| score.0).count().min(3),
        answers: scored.iter().filter(|(score, _)| score.1).count(),
        topics: scored.into_iter().map(|(_, topic)| topic).collect(),
    }
}
