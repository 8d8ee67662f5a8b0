//! Where the output that a page shows for an example ends.

use super::block::{PROMPT, Region, Setting};
use super::classify::Kind;
use super::compare::{self, Printed};

pub(super) struct Surroundings<'a> {
    pub region: &'a Region<'a>,
    pub printed: &'a Printed,
    /// Whether the example has a prompt.
    pub is_prompted: bool,
    pub margin: usize,
    pub kind_of: &'a dyn Fn(usize) -> Kind,
}

impl Surroundings<'_> {
    /// The index after the output that starts at `start`, of which the lines up to `matched` are known.
    pub fn output_end(&self, start: usize, matched: Option<usize>) -> usize {
        let lines = &self.region.lines;
        let mut end = matched.unwrap_or(start);
        while let Some(next) = (end..lines.len()).find(|&index| !lines[index].is_blank()) {
            let row = self.printed.forms[1].get(next - start).filter(|_| matched.is_none());
            if !self.is_output(next, next > end, row.map(String::as_str)) {
                break;
            }
            let is_error = compare::error_class(&lines[next].text).is_some();
            end = next + 1 + if is_error { compare::error_details(&lines[next + 1..]) } else { 0 };
        }
        end
    }

    /// `row` is what was printed for this place, if the page has not shown all that was printed.
    fn is_output(&self, index: usize, follows_gap: bool, row: Option<&str>) -> bool {
        let (line, kind) = (&self.region.lines[index], (self.kind_of)(index));
        let (is_fenced, is_repeat) = (self.region.setting != Setting::Open, self.printed.has_row(&line.text));
        if line.indent() >= self.margin + PROMPT && (self.is_prompted || kind != Kind::Data) {
            return row.is_some_and(|row| row.starts_with(&" ".repeat(PROMPT)))
                && matches!(kind, Kind::Data | Kind::Words | Kind::Heading);
        }
        let is_prose_row =
            |row: &str| row.split_whitespace().filter(|word| word.contains(char::is_alphabetic)).count() > 1;
        match kind {
            Kind::Data => true,
            Kind::Comment | Kind::J => is_repeat,
            Kind::Code | Kind::Doubtful { .. } if self.is_prompted && !follows_gap => {
                !crate::syntax::tradfn::starts_with_del(&line.text)
            }
            Kind::Code => false,
            Kind::Doubtful { has_glyph } => !has_glyph && !follows_gap && (is_repeat || !self.precedes_output(index)),
            _ if is_repeat && !follows_gap || is_fenced => true,
            _ if follows_gap => kind == Kind::Words && self.resembles_rows(&line.text),
            Kind::Words => {
                line.text.contains(char::is_alphanumeric) || row.is_some() || self.resembles_rows(&line.text)
            }
            Kind::Heading => {
                self.prints_text()
                    && (row.is_some()
                        || self.resembles_rows(&line.text)
                        || self.is_prompted && !self.precedes_prose(index))
            }
            _ => row.is_some_and(is_prose_row),
        }
    }

    fn next_kind(&self, index: usize) -> Option<Kind> {
        (index + 1 < self.region.lines.len()).then(|| (self.kind_of)(index + 1))
    }

    fn precedes_output(&self, index: usize) -> bool {
        self.next_kind(index) == Some(Kind::Data)
    }

    fn precedes_prose(&self, index: usize) -> bool {
        self.next_kind(index) == Some(Kind::Prose)
    }

    fn prints_text(&self) -> bool {
        self.printed.forms[1]
            .last()
            .is_some_and(|row| row.contains(|c: char| c.is_alphabetic() && !matches!(c, 'E' | 'J')))
    }

    /// Whether `line` could be one more row of a character matrix.
    fn resembles_rows(&self, line: &str) -> bool {
        let is_upper = |text: &str| !text.contains(char::is_lowercase);
        let is_lower = |text: &str| !text.contains(char::is_uppercase);
        self.printed.forms[1].last().is_some_and(|row| {
            row.trim().chars().count() == line.trim().chars().count()
                && is_upper(row) == is_upper(line)
                && is_lower(row) == is_lower(line)
        })
    }
}
