//! Reading the arguments of the command line.

use std::path::PathBuf;
use std::time::Duration;

use lexopt::prelude::*;

use super::check;
use super::check::Audience;
use super::exit::Exit;
use crate::primitive::Settings;
use crate::system::help;
use crate::transcript;

const USAGE: &str = "\
aplomb: a small, fast APL

Usage:
  aplomb                    the REPL on a terminal; otherwise run standard input
  aplomb FILE [ARG…]        run a script; ⎕ARG holds the ARGs
  aplomb -e EXPR            run an expression; may be repeated
  aplomb -i [FILE]          run FILE, then the REPL
  aplomb check FILE…        run the examples in pages, or folders of them, and compare their output

Options:
      --io 0|1              start with this ⎕IO (default 1)
      --pp N                start with this ⎕PP (default 10)
      --threads N           threads for large arrays (default: one a processor)
      --max-memory SIZE     limit the workspace, as in 512M or 4G
      --prefix KEY          type glyphs after KEY, not ` (or set APLOMB_PREFIX)
      --plain               turn the optimiser off; the results are the same
      --glyphs              print the reference of glyphs, as Markdown
  -h, --help                print this
  -V, --version             print the version

Options for check and for pasted pages:
      --timeout SECONDS     the time limit of each example (default 10)
      --allow-files         let examples read and write files
  -v, --verbose             list the examples that pass too
      --update              rewrite the outputs in Markdown, transcripts and notebooks
      --diff                print what --update would change, and write nothing
      --strict              count a skip as a failure, and try no other ⎕IO or ⎕PP
      --format FORMAT       text, json, or github for annotations

Examples:
  aplomb -e '1⌽⍳5'
  echo hello | aplomb -e '⌽⍞'
  aplomb check --io 0 chapter.md

Exit status: 0; 1 for an APL error or a failed example; 2 for a wrong call or
an unreadable file; n for ⎕OFF n.
";

pub(super) struct Arguments {
    pub task: Task,
    pub memory_limit: Option<usize>,
    pub threads: Option<usize>,
    pub is_plain: bool,
    pub prefix: Option<char>,
    pub settings: Settings,
    pub page_options: transcript::Options,
}

pub(super) enum Task {
    Print(String),
    Check(check::Request),
    Run { expressions: Vec<String>, script: Option<PathBuf>, arguments: Vec<String>, is_interactive: bool },
}

/// More threads than this are a slip of the finger.
const MOST_THREADS: usize = 1024;

pub(super) fn parse() -> Result<Arguments, Exit> {
    read(lexopt::Parser::from_env()).map_err(|error| Exit::Misuse(format!("{error}; aplomb --help shows the usage")))
}

/// The value of an option, if `convert` accepts it.
fn value<T>(parser: &mut lexopt::Parser, needs: &str, convert: impl Fn(&str) -> Option<T>) -> Result<T, lexopt::Error> {
    let given = parser.value()?.string()?;
    convert(&given).ok_or_else(|| format!("{needs}, but got {given:?}").into())
}

fn read(mut parser: lexopt::Parser) -> Result<Arguments, lexopt::Error> {
    let task = Task::Print(String::new());
    let mut read = Arguments {
        task,
        memory_limit: None,
        threads: None,
        is_plain: false,
        prefix: None,
        settings: Settings::default(),
        page_options: Default::default(),
    };
    let (mut expressions, mut script, mut arguments, mut is_interactive) = (Vec::new(), None, Vec::new(), false);
    let (mut request, mut is_check) = (check::Request::default(), false);
    while let Some(argument) = parser.next()? {
        match argument {
            Short('h') | Long("help") => return Ok(Arguments { task: Task::Print(USAGE.into()), ..read }),
            Short('V') | Long("version") => {
                return Ok(Arguments { task: Task::Print(format!("{}\n", help::VERSION)), ..read });
            }
            Long("glyphs") => return Ok(Arguments { task: Task::Print(help::reference_page()), ..read }),
            Short('e') if !is_check => {
                expressions.push(parser.value()?.string().map_err(|_| "the expression after -e is not UTF-8")?)
            }
            Short('i') if !is_check => is_interactive = true,
            Short('v') | Long("verbose") => request.is_verbose = true,
            Long("update") => request.updates = true,
            Long("diff") => (request.updates, request.shows_diff) = (true, true),
            Long("strict") => {
                (request.is_strict, read.page_options.keeps_origin, read.page_options.keeps_precision) =
                    (true, true, true)
            }
            Long("format") => {
                let audiences = [("text", Audience::Person), ("json", Audience::Json), ("github", Audience::Github)];
                let named =
                    |text: &str| audiences.iter().find(|(name, _)| *name == text).map(|&(_, audience)| audience);
                request.audience = value(&mut parser, "--format needs text, json or github", named)?;
            }
            Long("pp") => {
                let digits = |text: &str| text.parse().ok().filter(|digits| (1..=34).contains(digits));
                read.settings.precision = value(&mut parser, "--pp needs a number from 1 to 34", digits)?;
                read.page_options.keeps_precision = true;
            }
            Long("prefix") => read.prefix = Some(value(&mut parser, &format!("--prefix {NEEDS_KEY}"), prefix_key)?),
            Long("plain") => read.is_plain = true,
            Long("allow-files") => read.page_options.allows_files = true,
            Long("io") => {
                read.page_options.keeps_origin = true;
                read.settings.origin =
                    value(&mut parser, "--io needs 0 or 1", |text| text.parse().ok().filter(|io| matches!(io, 0 | 1)))?
            }
            Long("max-memory") => {
                read.memory_limit = Some(value(&mut parser, "--max-memory needs a size such as 512M or 4G", bytes)?)
            }
            Long("threads") => {
                let count = |text: &str| text.parse().ok().filter(|count| (1..=MOST_THREADS).contains(count));
                read.threads = Some(value(&mut parser, "--threads needs a number from 1 to 1024", count)?);
            }
            Long("timeout") => {
                let time =
                    |text: &str| Duration::try_from_secs_f64(text.parse().ok()?).ok().filter(|time| !time.is_zero());
                read.page_options.timeout = value(&mut parser, "--timeout needs a number of seconds above 0", time)?;
            }
            Value(path) if is_check => request.paths.push(path.into()),
            Value(word) if word == "check" && expressions.is_empty() && !is_interactive => is_check = true,
            // What follows the script, or the expressions, belongs to the program.
            Value(first) => {
                if expressions.is_empty() {
                    script = Some(first.into())
                } else {
                    arguments.push(first.string()?)
                }
                arguments.extend(parser.raw_args()?.map(|argument| argument.to_string_lossy().into_owned()));
            }
            _ => return Err(argument.unexpected()),
        }
    }
    if let (None, Some(key)) = (read.prefix, std::env::var_os("APLOMB_PREFIX").filter(|key| !key.is_empty())) {
        let refusal = || format!("APLOMB_PREFIX {NEEDS_KEY}, but is {key:?}");
        read.prefix = Some(key.to_str().and_then(prefix_key).ok_or_else(refusal)?);
    }
    read.task = match is_check {
        true if request.paths.is_empty() => return Err("check needs a file, or - for standard input".into()),
        true if request.shows_diff && request.audience != Audience::Person => {
            return Err("--diff goes only with the text format".into());
        }
        true if request.updates && !request.shows_diff && request.paths.iter().any(|path| path == "-") => {
            return Err("--update cannot rewrite standard input".into());
        }
        true => Task::Check(request),
        false if request.updates || request.is_verbose || request.is_strict || request.audience != Audience::Person => {
            return Err("--update, --diff, --verbose, --strict and --format go with check".into());
        }
        false => Task::Run { expressions, script, arguments, is_interactive },
    };
    Ok(read)
}

const NEEDS_KEY: &str = "needs one character that is no English letter, digit, space or quote";

fn prefix_key(text: &str) -> Option<char> {
    text.parse()
        .ok()
        .filter(|&key: &char| !key.is_ascii_alphanumeric() && key != '\'' && !key.is_whitespace() && !key.is_control())
}

/// `4G`, `512MiB`, `1.5g`, or plain bytes.
fn bytes(size: &str) -> Option<usize> {
    let size = size.to_uppercase();
    let (number, unit) = size.split_at(size.find(|c: char| c.is_alphabetic()).unwrap_or(size.len()));
    let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix)?;
    let bytes = number.trim().parse::<f64>().ok()? * 1024f64.powi(power as i32);
    (bytes >= 1.0).then_some(bytes as usize)
}
