//! Bytes to text and back. Every script, page, workspace and `⎕NGET` is decoded here.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Utf8,
    Utf16Le,
    Utf16Be,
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
    #[error("not UTF-8 but UTF-32, from line 1; save it as UTF-8")]
    Utf32,
}

const MARKS: [(&[u8], Form); 3] =
    [(b"\xEF\xBB\xBF", Form::Utf8), (b"\xFF\xFE", Form::Utf16Le), (b"\xFE\xFF", Form::Utf16Be)];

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
        let form = match base {
            "UTF-8" => Form::Utf8,
            "UTF-16" | "UTF-16LE" => Form::Utf16Le,
            "UTF-16BE" => Form::Utf16Be,
            _ => return None,
        };
        Some(Self { form, has_mark: mark.unwrap_or(form != Form::Utf8) })
    }

    pub fn name(self) -> String {
        let form = match self.form {
            Form::Utf8 => "UTF-8",
            Form::Utf16Le => "UTF-16LE",
            Form::Utf16Be => "UTF-16BE",
        };
        format!("{form}-{}", if self.has_mark { "BOM" } else { "NOBOM" })
    }

    pub fn encode(self, text: &str) -> Vec<u8> {
        let mark = MARKS.iter().filter(|(_, form)| self.has_mark && *form == self.form);
        let mut bytes: Vec<u8> = mark.flat_map(|(mark, _)| mark.iter().copied()).collect();
        match self.form {
            Form::Utf8 => bytes.extend(text.as_bytes()),
            Form::Utf16Le => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            Form::Utf16Be => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
        }
        bytes
    }
}

/// Decodes by the byte-order mark, or else as `declared`, or else by the look of the bytes.
pub(crate) fn decode(bytes: &[u8], declared: Option<Form>) -> Result<(String, Encoding), Undecodable> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(Undecodable::Utf32);
    }
    let marked = MARKS.iter().find_map(|(mark, form)| Some((bytes.strip_prefix(*mark)?, *form)));
    let (body, form) = marked.unwrap_or_else(|| (bytes, declared.unwrap_or_else(|| guess(bytes))));
    let text = match form {
        Form::Utf8 => utf8(body)?,
        Form::Utf16Le => utf16(body, u16::from_le_bytes)?,
        Form::Utf16Be => utf16(body, u16::from_be_bytes)?,
    };
    Ok((text, Encoding { form, has_mark: marked.is_some() }))
}

/// In UTF-16 the high byte of an ASCII character is 0, and that of an APL glyph is 0x21 to 0x23.
pub(crate) fn guess(bytes: &[u8]) -> Form {
    let start = &bytes[..bytes.len().min(4096)];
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
