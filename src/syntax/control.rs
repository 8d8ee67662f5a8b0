//! Control structures and labels, compiled to a flat list of steps with jumps.
//!
//! The body of a traditional function, a stretch of script and the argument of `⍎` all become such a list. Being
//! flat, it lets `→` enter and leave any structure.

use std::iter::Peekable;
use std::ops::Range;
use std::sync::Arc;

use super::MAX_NESTING;
use super::group::{Part, Piece, syntax_error};
use super::keyword::{self, OPENERS};
use super::symbols::{Symbol, Symbols};
use super::token::{Bracket, Token};
use super::tree::Statement;
use crate::error::{Class, Error, Position, Result, Source};
use crate::runtime::stack;

/// A `:For`, `:Select` or `:Trap` keeps its value in a numbered slot while it runs.
pub(crate) enum Step {
    Run(Statement),
    /// A `]` command.
    Command(Box<str>, Position),
    /// A control word that aplomb does not have. It fails only when it is reached.
    LeftOut(String, Position),
    /// `:GoTo`
    Branch(Statement),
    Jump(usize),
    JumpUnless(Statement, usize),
    Keep {
        slot: usize,
        value: Statement,
    },
    /// Gives `names` the next item in the slot, or with `in_each` the next of each of its items.
    Next {
        slot: usize,
        names: Pattern,
        in_each: bool,
        at: Position,
        done: usize,
    },
    Case {
        slot: usize,
        value: Statement,
        is_list: bool,
        otherwise: usize,
    },
}

/// A name, or a list of patterns that take the items of a vector.
pub(crate) enum Pattern {
    Name(Symbol),
    System(Box<str>),
    List(Vec<Pattern>),
}

impl Pattern {
    /// `None` unless these are only names, perhaps in parentheses.
    fn read(pieces: &[Piece]) -> Option<Self> {
        match pieces {
            [] => None,
            [Piece { part: Part::Name(symbol), .. }] => Some(Self::Name(*symbol)),
            [Piece { part: Part::SystemName(name), .. }] => Some(Self::System(name.clone())),
            [Piece { part: Part::Bracketed(Bracket::Round, inside), .. }] => {
                stack::deeper_or(|| None, || Self::read(inside))
            }
            [_] => None,
            _ => pieces.chunks(1).map(Self::read).collect::<Option<_>>().map(Self::List),
        }
    }
}

/// An error in `steps` whose number is in the slot puts that number there instead, and goes to the `handler`.
pub(crate) struct Trap {
    pub steps: Range<usize>,
    pub slot: usize,
    pub handler: Range<usize>,
}

pub(crate) struct Body {
    pub source: Arc<Source>,
    pub steps: Vec<Step>,
    /// Inner ones first.
    pub traps: Vec<Trap>,
    pub slots: usize,
    /// Each with its line, counted from 0.
    pub labels: Vec<(Symbol, usize)>,
    /// For each line, the first step at or after it.
    pub lines: Vec<usize>,
}

pub(crate) fn compile(statements: Vec<Vec<Piece>>, source: &Arc<Source>, symbols: &Symbols) -> Result<Body> {
    let line_starts: Vec<usize> = source.text.match_indices('\n').map(|(at, _)| at + 1).collect();
    let mut labels = Vec::new();
    let mut sentence = |mut pieces: Vec<Piece>| {
        let (at, line) = (pieces[0].at, line_starts.partition_point(|&start| start <= pieces[0].at as usize));
        if let [Piece { part: Part::Name(label), .. }, colon, ..] = &pieces[..]
            && colon.is(Token::Colon)
        {
            labels.push((*label, line));
            pieces.drain(..2);
        }
        let word = keyword::opening(&pieces, symbols).unwrap_or_default();
        if !word.is_empty() {
            pieces.drain(..2);
        }
        keyword::require_bare(&word, &pieces, symbols).map_err(|error| error.within(source))?;
        Ok(Sentence { word, pieces, at, line })
    };
    let sentences = statements.into_iter().map(&mut sentence).collect::<Result<Vec<_>>>()?.into_iter().peekable();
    let body = Body { source: source.clone(), steps: vec![], traps: vec![], slots: 0, labels, lines: vec![] };
    let mut compiler = Compiler { body, sentences, symbols, loops: Vec::new(), depth: 0 };
    match compiler.block() {
        Ok(None) => Ok(compiler.body),
        Ok(Some(stray)) => Err(stray.misplaced().within(source)),
        Err(error) => Err(error.within(source)),
    }
}

struct Sentence {
    /// Empty for a plain statement.
    word: String,
    pieces: Vec<Piece>,
    at: Position,
    line: usize,
}

impl Sentence {
    fn expression(self) -> Result<Statement> {
        if self.pieces.is_empty() {
            return Err(syntax_error(self.at, "this control word needs an expression after it"));
        }
        Ok(Statement::new(self.pieces))
    }

    fn misplaced(&self) -> Error {
        keyword::misplaced(&self.word, self.at)
    }
}

/// The jumps that wait to learn where a loop ends, and where it goes round.
#[derive(Default)]
struct Loop {
    leaves: Vec<usize>,
    continues: Vec<usize>,
}

struct Compiler<'a> {
    body: Body,
    sentences: Peekable<std::vec::IntoIter<Sentence>>,
    symbols: &'a Symbols,
    loops: Vec<Loop>,
    depth: usize,
}

/// The target of a jump that is yet to be set, and of `:Return`.
const END: usize = usize::MAX;

impl Compiler<'_> {
    fn here(&self) -> usize {
        self.body.steps.len()
    }

    fn emit(&mut self, step: Step) -> usize {
        self.body.steps.push(step);
        self.here() - 1
    }

    /// Points `jumps` at the next step.
    fn land(&mut self, jumps: impl IntoIterator<Item = usize>) {
        let here = self.here();
        for jump in jumps {
            if let Step::Jump(to)
            | Step::JumpUnless(_, to)
            | Step::Next { done: to, .. }
            | Step::Case { otherwise: to, .. } = &mut self.body.steps[jump]
            {
                *to = here;
            }
        }
    }

    fn keep(&mut self, value: Statement) -> usize {
        self.emit(Step::Keep { slot: self.body.slots, value });
        self.body.slots += 1;
        self.body.slots - 1
    }

    /// Compiles up to a control word that continues or closes a structure, and returns that.
    fn block(&mut self) -> Result<Option<Sentence>> {
        while let Some(sentence) = self.sentences.next() {
            let lines = self.body.lines.len().max(sentence.line + 1);
            self.body.lines.resize(lines, self.body.steps.len());
            match sentence.word.as_str() {
                "" if sentence.pieces.is_empty() => {}
                "" if let Part::Command(line) = &sentence.pieces[0].part => {
                    self.emit(Step::Command(line.clone(), sentence.at));
                }
                // With no classes, every function is public.
                "section" | "endsection" | "access" => {}
                "" => drop(self.emit(Step::Run(sentence.expression()?))),
                "goto" => drop(self.emit(Step::Branch(sentence.expression()?))),
                "return" => drop(self.emit(Step::Jump(END))),
                word @ ("leave" | "continue") => {
                    let jump = self.emit(Step::Jump(END));
                    let Some(innermost) = self.loops.last_mut() else { return Err(sentence.misplaced()) };
                    if word == "leave" { &mut innermost.leaves } else { &mut innermost.continues }.push(jump);
                }
                word if keyword::is_left_out_statement(word) => {
                    self.emit(Step::LeftOut(sentence.word, sentence.at));
                }
                word if OPENERS.contains(&word) => self.structure(sentence)?,
                _ => return Ok(Some(sentence)),
            }
        }
        Ok(None)
    }

    /// As [`Self::block`], inside the structure that opens at `opener`.
    fn inner_block(&mut self, opener: Position) -> Result<Sentence> {
        self.block()?.ok_or_else(|| syntax_error(opener, "this control structure has no :End"))
    }

    fn structure(&mut self, opener: Sentence) -> Result<()> {
        if self.depth == MAX_NESTING {
            return Err(
                Error::new(Class::Limit, format!("control structures may nest {MAX_NESTING} deep")).at(opener.at)
            );
        }
        self.depth += 1;
        let word = opener.word.clone();
        let closer = stack::deeper(|| match word.as_str() {
            "if" => self.conditional(opener),
            "select" | "trap" => self.cases(opener),
            "hold" => self.hold(opener),
            "with" | "disposable" => {
                self.emit(Step::LeftOut(opener.word, opener.at));
                self.inner_block(opener.at).map(Some)
            }
            _ => self.repetition(opener),
        })?;
        self.depth -= 1;
        match closer {
            Some(closer) if closer.word != "end" && closer.word.strip_prefix("end") != Some(&word) => {
                Err(closer.misplaced())
            }
            _ => Ok(()),
        }
    }

    /// A condition with its `:AndIf` and `:OrIf`. Adds the jumps that are taken when it fails.
    fn condition(&mut self, sentence: Sentence, failures: &mut Vec<usize>) -> Result<()> {
        let success = (sentence.word == "orif").then(|| {
            let success = self.emit(Step::Jump(END));
            self.land(failures.drain(..));
            success
        });
        failures.push(self.emit(Step::JumpUnless(sentence.expression()?, END)));
        self.land(success);
        Ok(())
    }

    /// A condition and the block that it guards. Returns the word that ends the block.
    fn guarded(&mut self, mut sentence: Sentence, failures: &mut Vec<usize>) -> Result<Sentence> {
        let opener = sentence.at;
        loop {
            self.condition(sentence, failures)?;
            sentence = self.inner_block(opener)?;
            if !matches!(sentence.word.as_str(), "andif" | "orif") {
                return Ok(sentence);
            }
        }
    }

    fn conditional(&mut self, mut sentence: Sentence) -> Result<Option<Sentence>> {
        let (opener, mut exits) = (sentence.at, Vec::new());
        while matches!(sentence.word.as_str(), "if" | "elseif") {
            let mut failures = Vec::new();
            sentence = self.guarded(sentence, &mut failures)?;
            exits.push(self.emit(Step::Jump(END)));
            self.land(failures);
        }
        self.otherwise(sentence, opener, exits)
    }

    /// An optional `:Else`, and the place that the branches before it go on from.
    fn otherwise(&mut self, sentence: Sentence, opener: Position, exits: Vec<usize>) -> Result<Option<Sentence>> {
        let closer = if sentence.word == "else" { self.inner_block(opener)? } else { sentence };
        self.land(exits);
        Ok(Some(closer))
    }

    fn cases(&mut self, opener: Sentence) -> Result<Option<Sentence>> {
        let (at, is_trap, mut exits) = (opener.at, opener.word == "trap", Vec::new());
        let slot = self.keep(opener.expression()?);
        // What stands between `:Select` and its first case never runs.
        let skip = (!is_trap).then(|| self.emit(Step::Jump(END)));
        let start = self.here();
        let mut sentence = self.inner_block(at)?;
        self.land(skip);
        exits.extend(is_trap.then(|| self.emit(Step::Jump(END))));
        let steps = start..self.here();
        while matches!(sentence.word.as_str(), "case" | "caselist") {
            let is_list = is_trap || sentence.word == "caselist";
            let test = self.emit(Step::Case { slot, value: sentence.expression()?, is_list, otherwise: END });
            sentence = self.inner_block(at)?;
            exits.push(self.emit(Step::Jump(END)));
            self.land([test]);
        }
        let closer = self.otherwise(sentence, at, exits)?;
        let handler = steps.end..self.here();
        self.body.traps.extend(is_trap.then_some(Trap { steps, slot, handler }));
        Ok(closer)
    }

    /// With one thread the tokens are always free, so `:Else` never runs.
    fn hold(&mut self, opener: Sentence) -> Result<Option<Sentence>> {
        let at = opener.at;
        self.keep(opener.expression()?);
        let sentence = self.inner_block(at)?;
        let exit = self.emit(Step::Jump(END));
        self.otherwise(sentence, at, vec![exit])
    }

    /// Returns the closing word, or `None` if that was `:Until`.
    fn repetition(&mut self, opener: Sentence) -> Result<Option<Sentence>> {
        let (at, mut top, mut exits) = (opener.at, self.here(), Vec::new());
        self.loops.push(Loop::default());
        let closer = match opener.word.as_str() {
            "while" => self.guarded(opener, &mut exits)?,
            "repeat" => self.inner_block(at)?,
            _ => {
                top = self.iteration(opener)?;
                exits.push(top);
                self.inner_block(at)?
            }
        };
        let Loop { leaves, continues } = self.loops.pop().unwrap_or_default();
        self.land(continues);
        let mut closer = Some(closer);
        if let Some(until) = closer.take_if(|closer| closer.word == "until") {
            let mut failures = Vec::new();
            self.condition(until, &mut failures)?;
            while let Some(more) = self.sentences.next_if(|next| matches!(next.word.as_str(), "andif" | "orif")) {
                self.condition(more, &mut failures)?;
            }
            exits.push(self.emit(Step::Jump(END)));
            self.land(failures);
        }
        self.emit(Step::Jump(top));
        self.land(exits.into_iter().chain(leaves));
        Ok(closer)
    }

    /// `:For names :In values`. Returns the step that fetches the next item.
    fn iteration(&mut self, mut sentence: Sentence) -> Result<usize> {
        let at = sentence.at;
        let colon = sentence.pieces.iter().position(|piece| piece.is(Token::Colon)).unwrap_or(0);
        let word = keyword::opening(&sentence.pieces[colon..], self.symbols);
        let names = Pattern::read(&sentence.pieces[..colon]);
        let (Some(names), Some(word @ ("in" | "ineach"))) = (names, word.as_deref()) else {
            return Err(syntax_error(at, ":For needs one or more names, then :In, then the values"));
        };
        sentence.pieces.drain(..colon + 2);
        let slot = self.keep(sentence.expression()?);
        Ok(self.emit(Step::Next { slot, names, in_each: word == "ineach", at, done: END }))
    }
}
