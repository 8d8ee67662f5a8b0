//! Running the library and the real program from a test.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use aplomb::{Array, Interpreter};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_aplomb");

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn interpreter() -> Interpreter {
    Interpreter::new(std::io::sink())
}

/// An interpreter with the optimiser and one without, which are given the same code and must agree on it.
pub struct BothWays([Interpreter; 2]);

impl BothWays {
    pub fn new() -> Self {
        let mut both =
            Self([false, true].map(|is_plain| Interpreter::builder().plain(is_plain).build(std::io::sink())));
        both.run("⎕RL←1");
        both
    }

    #[track_caller]
    pub fn run(&mut self, script: &str) {
        self.0.iter_mut().for_each(|apl| apl.run(script).unwrap());
    }

    /// A value, or the first line of the error. The reports must be the same, but for the arguments that they
    /// show, since the optimiser may have let one go.
    #[track_caller]
    pub fn eval(&mut self, source: &str) -> Result<Array, String> {
        let places = |line: &str| line.split("where ").next().unwrap_or_default().to_owned() + "\n";
        let report = |error: aplomb::Error| error.report().lines().map(places).collect::<String>();
        let [optimised, plain] = self.0.each_mut().map(|apl| apl.eval(source).map_err(report));
        assert_eq!(optimised, plain, "{source}");
        plain.map_err(|report| report.lines().next().unwrap_or_default().into())
    }

    #[track_caller]
    pub fn assert_agree(&mut self, source: &str) {
        _ = self.eval(source);
    }

    #[track_caller]
    pub fn assert_holds(&mut self, claim: &str) {
        self.0.iter_mut().for_each(|apl| assert_holds(apl, claim));
    }
}

/// A value, or the class of the error.
pub fn outcome(apl: &mut Interpreter, source: &str) -> Result<Array, String> {
    apl.eval(source).map_err(|error| error.class_name())
}

#[track_caller]
pub fn assert_holds(apl: &mut Interpreter, claim: &str) {
    assert_eq!(
        apl.eval(claim).map(|truth| truth.to_numbers()).map_err(|error| error.report()),
        Ok(Some(vec![1.0])),
        "{claim}"
    );
}

pub fn pick<T: Copy>(random: &mut fastrand::Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

#[derive(Debug, PartialEq)]
pub struct Run {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn success(out: &str) -> Self {
        Self { status: Some(0), out: out.into(), err: String::new() }
    }

    pub fn last_line(&self) -> &str {
        self.out.lines().last().unwrap_or_default()
    }

    /// The class that opens each error.
    pub fn error_classes(&self) -> Vec<&str> {
        self.err.lines().filter(|line| !line.starts_with(' ')).filter_map(|line| line.split(':').next()).collect()
    }
}

pub fn finish(command: &mut Command, input: impl AsRef<[u8]>) -> Run {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
    // The program may end without reading it all.
    let writer = std::thread::spawn(move || drop(stdin.write_all(&input)));
    let output = child.wait_with_output().unwrap();
    writer.join().unwrap();
    output.into()
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }
}

pub fn aplomb(arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    finish(Command::new(PROGRAM).args(arguments).current_dir(project()), input)
}

/// An empty folder to run the program in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn aplomb(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
        finish(Command::new(PROGRAM).args(arguments).current_dir(self.0.path()), input)
    }

    /// Runs a line of the shell, in which `$0` is the program.
    #[cfg(unix)]
    pub fn shell(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        finish(Command::new("sh").args(["-c", line, PROGRAM]).current_dir(self.0.path()), input)
    }
}

/// The glyphs that the reference page lists as functions, or else as operators.
pub fn glyphs(operators: bool) -> Vec<char> {
    let page = std::fs::read_to_string(project().join("docs/glyphs.md")).unwrap();
    let is_wanted = |section: &&str| {
        let glyph = section.chars().next().unwrap();
        let is_function = [format!("- `{glyph}Y`"), format!("- `X{glyph}Y`")].iter().any(|form| section.contains(form));
        if operators { ["- `f", "- `X f"].iter().any(|form| section.contains(form)) } else { is_function }
    };
    page.split("\n## `").skip(1).filter(is_wanted).filter_map(|section| section.chars().next()).collect()
}
