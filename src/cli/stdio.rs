//! The standard streams: buffered output, and input that is decoded a line at a time as it arrives.

use std::io::{self, BufRead, BufWriter, IsTerminal, Read, Write};

use crate::display::Screen;
use crate::eval::console::Console;
use crate::runtime::budget;
use crate::text::encoding::{self, Form, Undecodable};
use crate::text::file;

pub(super) fn input_is_terminal() -> bool {
    io::stdin().is_terminal()
}

pub(super) fn is_dumb() -> bool {
    std::env::var_os("TERM").is_some_and(|name| name == "dumb")
}

pub(super) fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && !is_dumb() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// There is nowhere left to report a failure to do this.
pub(super) fn complain(message: &str) {
    _ = io::stderr().write_all(message.as_bytes());
}

pub(super) struct Terminal {
    output: BufWriter<io::Stdout>,
    is_terminal: bool,
    /// What has been printed since the last new line, while the REPL is running.
    unfinished_line: Option<String>,
    input: Option<Input>,
}

impl Terminal {
    pub fn new() -> Self {
        let output = BufWriter::with_capacity(1 << 16, io::stdout());
        Self { output, is_terminal: io::stdout().is_terminal(), unfinished_line: None, input: None }
    }

    /// One that reads `⍞` and `⎕` through a line editor, where Ctrl-C is noticed at once.
    pub fn interactive() -> Self {
        Self { unfinished_line: Some(String::new()), ..Self::new() }
    }
}

impl Console for Terminal {
    fn write(&mut self, text: &str) -> io::Result<()> {
        if let Some(line) = &mut self.unfinished_line {
            line.push_str(text);
            line.drain(..line.rfind('\n').map_or(0, |end| end + 1));
        }
        self.output.write_all(text.as_bytes())?;
        if self.is_terminal { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    fn finish_line(&mut self) -> io::Result<()> {
        if self.unfinished_line.as_ref().is_some_and(|line| !line.is_empty()) { self.write("\n") } else { Ok(()) }
    }

    fn read_line(&mut self) -> io::Result<Option<String>> {
        if let Some(prompt) = self.unfinished_line.as_mut().filter(|_| !is_dumb()) {
            return super::editor::read_plain_line(&std::mem::take(prompt));
        }
        // Whoever is at the other end may be waiting for the output before sending more.
        if self.input.as_ref().is_none_or(|input| input.bytes.buffer().is_empty()) {
            _ = self.output.flush();
        }
        match &mut self.input {
            Some(input) => input,
            None => self.input.insert(Input::open()?),
        }
        .line()
    }

    fn screen(&self) -> Screen {
        let size = self.is_terminal.then(|| {
            terminal_size::terminal_size_of(io::stdout()).map_or((80, 24), |(width, height)| (width.0, height.0))
        });
        Screen { width: size.map(|size| usize::from(size.0).max(20)), height: size.map(|size| size.1.into()) }
    }
}

/// Standard input as UTF-8.
struct Input {
    bytes: io::BufReader<Box<dyn Read>>,
    lines_read: usize,
    /// The last line ended in CR, so an LF now belongs to it.
    follows_return: bool,
}

impl Input {
    /// UTF-16 is recognised by its first bytes, and then read whole.
    fn open() -> io::Result<Self> {
        let mut stdin = io::stdin().lock();
        let start = stdin.fill_buf()?;
        let is_utf8 = !matches!(start, [0xFF, ..] | [0xFE, ..]) && encoding::guess(start) == Form::Utf8;
        let source: Box<dyn Read> = if is_utf8 {
            Box::new(io::stdin())
        } else {
            let (text, _) =
                encoding::decode(&file::read_all(stdin, || budget::available() / 4)?, None).map_err(invalid)?;
            Box::new(io::Cursor::new(text))
        };
        Ok(Self { bytes: io::BufReader::with_capacity(1 << 16, source), lines_read: 0, follows_return: false })
    }

    fn line(&mut self) -> io::Result<Option<String>> {
        let mut line = Vec::new();
        loop {
            let available = self.bytes.fill_buf()?;
            let skipped = usize::from(std::mem::take(&mut self.follows_return) && available.first() == Some(&b'\n'));
            let end =
                available[skipped..].iter().position(|byte| matches!(byte, b'\n' | b'\r')).map(|end| skipped + end);
            line.extend(&available[skipped..end.unwrap_or(available.len())]);
            let (len, is_exhausted) = (end.map_or(available.len(), |end| end + 1), available.is_empty());
            self.follows_return = end.is_some_and(|end| available[end] == b'\r');
            self.bytes.consume(len);
            match end {
                None if is_exhausted && line.is_empty() => return Ok(None),
                None if line.len() > budget::available() / 8 => {
                    return Err(io::Error::other("a line is too long for the workspace"));
                }
                None if !is_exhausted => {}
                _ => break,
            }
        }
        self.lines_read += 1;
        match encoding::utf8(line.strip_prefix("\u{feff}".as_bytes()).filter(|_| self.lines_read == 1).unwrap_or(&line))
        {
            Err(Undecodable::Utf8 { column, byte, .. }) => {
                Err(invalid(Undecodable::Utf8 { line: self.lines_read, column, byte }))
            }
            decoded => decoded.map(Some).map_err(invalid),
        }
    }
}

fn invalid(problem: Undecodable) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, problem)
}
