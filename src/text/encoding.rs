//! Bytes to text and back. Every script, page, workspace and `⎕NGET` is decoded here.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Utf8,
    Utf16Le,
    Utf16Be,
    Utf32Le,
    Utf32Be,
    Ascii,
    Windows1252,
}

/// How a file spells its text, so that it can be written back the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Encoding {
    pub form: Form,
    pub has_mark: bool,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Undecodable {
    #[error("not UTF-8 at line {line}, column {column} (byte 0x{byte:02X}); save it as UTF-8")]
    Utf8 { line: usize, column: usize, byte: u8 },
    #[error("not UTF-8, and not valid UTF-16 at line {line}; save it as UTF-8")]
    Utf16 { line: usize },
    #[error("not valid {name} at line {line}")]
    Other { name: &'static str, line: usize },
}

/// Each with its name and its byte-order mark. The mark of UTF-32LE starts with that of UTF-16LE, and so comes first.
const FORMS: [(Form, &str, &[u8]); 7] = [
    (Form::Utf8, "UTF-8", b"\xEF\xBB\xBF"),
    (Form::Utf32Le, "UTF-32LE", b"\xFF\xFE\0\0"),
    (Form::Utf32Be, "UTF-32BE", b"\0\0\xFE\xFF"),
    (Form::Utf16Le, "UTF-16LE", b"\xFF\xFE"),
    (Form::Utf16Be, "UTF-16BE", b"\xFE\xFF"),
    (Form::Ascii, "ASCII", b""),
    (Form::Windows1252, "Windows-1252", b""),
];

/// The bytes from 0x80 to 0x9F. All others, and the five of these that it leaves unassigned, are as in Unicode.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}', '\u{90}', '‘', '’',
    '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

impl Form {
    fn name_and_mark(self) -> (&'static str, &'static [u8]) {
        FORMS.iter().find(|row| row.0 == self).map_or(("", b""), |&(_, name, mark)| (name, mark))
    }

    /// For a form that has one byte to a character.
    fn character(self, byte: u8) -> Option<char> {
        let special = WINDOWS_1252.get(usize::from(byte).wrapping_sub(0x80));
        (byte.is_ascii() || self == Self::Windows1252).then(|| special.copied().unwrap_or(byte.into()))
    }

    fn byte(self, c: char) -> Option<u8> {
        u8::try_from(c).into_iter().chain(0x80..0xA0).find(|&byte| self.character(byte) == Some(c))
    }
}

impl Encoding {
    pub const UTF8: Self = Self { form: Form::Utf8, has_mark: false };

    /// The encoding that Dyalog APL calls `name`.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_uppercase();
        let (base, mark) = match (name.strip_suffix("-BOM"), name.strip_suffix("-NOBOM")) {
            (Some(base), _) => (base, Some(true)),
            (_, Some(base)) => (base, Some(false)),
            _ => (name.as_str(), None),
        };
        let base = if base == "ANSI" { "WINDOWS-1252" } else { base };
        let is_named = |name: &str| name.trim_end_matches("LE") == base || name.eq_ignore_ascii_case(base);
        let &(form, _, own) =
            FORMS.iter().find(|(_, name, own)| is_named(name) && (mark.is_none() || !own.is_empty()))?;
        Some(Self { form, has_mark: mark.unwrap_or(form != Form::Utf8 && !own.is_empty()) })
    }

    pub fn name(self) -> String {
        match self.form.name_and_mark() {
            (name, []) => name.into(),
            (name, _) => format!("{name}-{}", if self.has_mark { "BOM" } else { "NOBOM" }),
        }
    }

    /// How many bytes it may take for each of UTF-8.
    pub fn most_bytes(self) -> usize {
        if matches!(self.form, Form::Utf32Le | Form::Utf32Be) { 4 } else { 2 }
    }

    /// The bytes, or else the first character that it has no code for.
    pub fn encode(self, text: &str) -> Result<Vec<u8>, char> {
        let mut bytes = if self.has_mark { self.form.name_and_mark().1.to_vec() } else { Vec::new() };
        match self.form {
            Form::Utf8 => bytes.extend(text.as_bytes()),
            Form::Utf16Le => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            Form::Utf16Be => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            Form::Utf32Le => bytes.extend(text.chars().flat_map(|c| u32::from(c).to_le_bytes())),
            Form::Utf32Be => bytes.extend(text.chars().flat_map(|c| u32::from(c).to_be_bytes())),
            Form::Ascii | Form::Windows1252 => return text.chars().map(|c| self.form.byte(c).ok_or(c)).collect(),
        }
        Ok(bytes)
    }
}

/// Decodes by the byte-order mark, or else as `declared`, or else by the look of the bytes.
pub(crate) fn decode(bytes: &[u8], declared: Option<Form>) -> Result<(String, Encoding), Undecodable> {
    let mut marks = FORMS.iter().filter(|(.., mark)| !mark.is_empty());
    let marked = marks.find_map(|(form, _, mark)| Some((bytes.strip_prefix(*mark)?, *form)));
    let (body, form) = marked.unwrap_or_else(|| (bytes, declared.unwrap_or_else(|| guess(bytes))));
    let utf32 = |unit: fn([u8; 4]) -> u32| body.chunks(4).map(move |four| char::from_u32(unit(four.try_into().ok()?)));
    let text = match form {
        Form::Utf8 => utf8(body)?,
        Form::Utf16Le => utf16(body, u16::from_le_bytes)?,
        Form::Utf16Be => utf16(body, u16::from_be_bytes)?,
        Form::Utf32Le => gathered(form, utf32(u32::from_le_bytes))?,
        Form::Utf32Be => gathered(form, utf32(u32::from_be_bytes))?,
        Form::Ascii | Form::Windows1252 => gathered(form, body.iter().map(|&byte| form.character(byte)))?,
    };
    Ok((text, Encoding { form, has_mark: marked.is_some() }))
}

fn gathered(form: Form, mut characters: impl Iterator<Item = Option<char>>) -> Result<String, Undecodable> {
    let mut text = String::new();
    match characters.try_for_each(|c| c.map(|c| text.push(c))) {
        Some(()) => Ok(text),
        None => Err(Undecodable::Other { name: form.name_and_mark().0, line: end_of(&text).0 }),
    }
}

/// In UTF-16 the high byte of an ASCII character is 0, and that of an APL glyph is 0x21 to 0x23.
pub(crate) fn guess(bytes: &[u8]) -> Form {
    let start = &bytes[..bytes.len().min(4096)];
    let is_utf32 = |unit: fn([u8; 4]) -> u32| {
        let (units, rest) = start.as_chunks::<4>();
        !units.is_empty() && rest.is_empty() && units.iter().all(|&four| (1..0x11_0000).contains(&unit(four)))
    };
    if is_utf32(u32::from_le_bytes) && start[2] == 0 || is_utf32(u32::from_be_bytes) && start[1] == 0 {
        return if start[2..4] == [0, 0] { Form::Utf32Le } else { Form::Utf32Be };
    }
    let high_bytes = |parity| start.iter().skip(parity).step_by(2).filter(|b| matches!(b, 0 | 0x21..=0x23)).count();
    let (even, odd) = (high_bytes(0), high_bytes(1));
    let zeros = start.iter().filter(|&&byte| byte == 0).count();
    let plausible = zeros > 0 && (even.max(odd) * 4 > start.len() || str::from_utf8(bytes).is_err() && zeros > 1);
    match (plausible, odd >= even) {
        (false, _) => Form::Utf8,
        (true, true) => Form::Utf16Le,
        (true, false) => Form::Utf16Be,
    }
}

/// The line and column that follow `text`.
fn end_of(text: &str) -> (usize, usize) {
    let text = format!("{text}.");
    let (index, last) = super::lines(&text).enumerate().last().unwrap_or_default();
    (index + 1, last.chars().count())
}

pub(crate) fn utf8(bytes: &[u8]) -> Result<String, Undecodable> {
    str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let (line, column) = end_of(&String::from_utf8_lossy(&bytes[..error.valid_up_to()]));
        Undecodable::Utf8 { line, column, byte: bytes[error.valid_up_to()] }
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Undecodable> {
    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    let mut text = String::with_capacity(bytes.len());
    let whole = char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).try_for_each(|c| c.map(|c| text.push(c)));
    if whole.is_ok() && odd_byte.is_empty() { Ok(text) } else { Err(Undecodable::Utf16 { line: end_of(&text).0 }) }
}
