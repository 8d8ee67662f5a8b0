//! `⎕CSV`: tables as separated values.

mod read;
mod records;
mod write;

use super::{Options, foreign_number};
use crate::array::Value;
use crate::error::{Result, refuse};

pub(crate) const OPTIONS: &[&str] =
    &["Invert", "Separator", "Decimal", "Thousands", "Trim", "Fill", "Ragged", "QuoteChar", "IfExists", "LineEnding"];

/// How a file spells its fields.
#[derive(Clone, Copy)]
pub(crate) struct Dialect {
    separator: char,
    /// Whether the separator was asked for, so that an error need not suggest another.
    is_separator_given: bool,
    quote: Option<char>,
    decimal: char,
    thousands: Option<char>,
    trims: bool,
}

/// What a field is, as a number.
enum Reading {
    Number(f64),
    /// A whole number that would lose its last digits.
    TooLong,
    NotANumber,
}

impl Dialect {
    pub fn new(options: &Options) -> Result<Self> {
        let mark = |name, default| match options.character(name, Some(default))? {
            Some('\r' | '\n') => refuse!(Domain, "needs a character within a line for {name}"),
            c => Ok(c),
        };
        let (quote, thousands) = (mark("QuoteChar", '"')?, options.character("Thousands", None)?);
        let decimal = options.choice("Decimal", &[(".", '.'), (",", ',')])?;
        let Some(separator) = mark("Separator", ',')?.filter(|&separator| Some(separator) != quote) else {
            refuse!(Domain, "needs a Separator, other than the QuoteChar");
        };
        if thousands.is_some_and(|mark| mark == decimal || mark.is_ascii_alphanumeric()) {
            refuse!(Domain, "needs a mark for Thousands that is not the Decimal, a digit or a letter");
        }
        let (is_separator_given, trims) = (options.get("Separator").is_some(), options.flag("Trim", true)?);
        Ok(Self { separator, is_separator_given, quote, decimal, thousands, trims })
    }

    /// Whether Trim takes it from the ends of a field.
    fn is_blank(&self, byte: u8) -> bool {
        self.trims && matches!(byte, b' ' | b'\t') && char::from(byte) != self.separator
    }

    fn read_number(&self, field: &str) -> Reading {
        let is_plain =
            |field: &str| field.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'+' | b'-' | b'.' | b'e' | b'E'));
        /// No number is spelled so long, and taking a longer field apart would need room that is not counted.
        const LONGEST: usize = 4096;
        if field.len() > LONGEST {
            return Reading::NotANumber;
        }
        let respelled;
        let plain = if self.decimal == '.' && self.thousands.is_none() && is_plain(field) {
            field
        } else {
            let field = field.trim();
            let (whole, fraction) = field.split_at(field.find(self.decimal).unwrap_or(field.len()));
            let groups: Vec<_> = whole.split(|c| Some(c) == self.thousands).collect();
            // Groups of two are as in India. A last one that is short shows that the mark is something else.
            let is_grouped = groups[1..]
                .iter()
                .rev()
                .enumerate()
                .all(|(index, group)| group.len() == 3 || index > 0 && group.len() == 2);
            if !is_grouped || groups.iter().any(|group| group.contains('.')) {
                return Reading::NotANumber;
            }
            respelled = (groups.concat() + &fraction.replacen(self.decimal, ".", 1)).replace(['¯', '−'], "-");
            &respelled
        };
        let digits = plain.trim_start_matches(['+', '-', '0']);
        match plain.parse::<f64>().ok().filter(|number| number.is_finite()) {
            Some(number)
                if digits.len() > 15
                    && digits.bytes().all(|byte| byte.is_ascii_digit())
                    && format!("{:.0}", number.abs()) != digits =>
            {
                Reading::TooLong
            }
            Some(number) => Reading::Number(number + 0.0),
            None => Reading::NotANumber,
        }
    }

    fn spell_number(&self, number: f64) -> String {
        let plain = foreign_number(number);
        let mut spelled = plain.replace('.', self.decimal.encode_utf8(&mut [0; 4]));
        if let Some(mark) = self.thousands {
            let digits = usize::from(number < 0.0)..plain.find(['.', 'E']).unwrap_or(plain.len());
            digits.skip(1).rev().skip(2).step_by(3).for_each(|index| spelled.insert(index, mark));
        }
        spelled
    }
}

/// What is wanted of a table that is read.
pub(crate) struct Request<'a> {
    /// A scalar for all the columns, or a code for each. With none, all are text.
    pub types: Option<Value>,
    pub has_header: bool,
    pub options: &'a Options,
}
