//! The table of system names: everything that starts with `⎕`, and `⍞`.

mod clock;
mod files;
pub(super) mod names;
mod strings;
mod variables;

use super::Evaluator;
use super::console::Printing;
use super::scope::Shadow;
use crate::array::Value;
use crate::error::{Class, Error, Result, fail, refuse};
use crate::primitive::rotate;
use crate::runtime::{budget, pace};
use crate::syntax::tree::Role;
use crate::text;

type Get = fn(&mut Evaluator) -> Result<Value>;
type Set = fn(&mut Evaluator, &Value) -> Result<()>;

enum Kind {
    /// Part of the workspace, and local where a function makes it so.
    Variable(Get, Set),
    /// Reading it is input, and assigning it is output.
    Channel(Get, Set),
    Constant(Get),
    /// Reading it has an effect.
    Niladic(Get),
    Monadic(fn(&mut Evaluator, &Value) -> Result<Value>),
    Dyadic(fn(&mut Evaluator, &Value, &Value) -> Result<Value>),
    Ambivalent(fn(&mut Evaluator, Option<&Value>, &Value) -> Result<Value>),
}

pub(crate) struct SystemName {
    pub name: &'static str,
    pub help: &'static str,
    kind: Kind,
}

const fn name(name: &'static str, help: &'static str, kind: Kind) -> SystemName {
    SystemName { name, help, kind }
}

#[rustfmt::skip]
pub(crate) static SYSTEM_NAMES: &[SystemName] = {
    use Kind::*;
    use variables::*;
    &[
        name("⎕", "prints what is assigned to it; read, it evaluates a line of input", Channel(evaluated_input, |e, y| e.print(y, Printing::Whole))),
        name("⍞", "prints what is assigned to it, with no new line; read, it is a line of input", Channel(|e| Value::line(&e.read_line()?), |e, y| e.print(y, Printing::Bare))),
        name("⎕IO", "the first index, 0 or 1", Variable(|e| Ok(Value::number(e.workspace.settings.origin.into())), set_origin)),
        name("⎕CT", "the tolerance of comparisons, from 0 to 2*¯32", Variable(|e| Ok(Value::number(e.workspace.settings.rules.tolerance)), set_tolerance)),
        name("⎕PP", "the digits that numbers are shown to, from 1 to 34", Variable(|e| Ok(e.workspace.settings.precision.into()), set_precision)),
        name("⎕PW", "the width that output is folded at, from 30 to 32767", Variable(print_width, set_print_width)),
        name("⎕RL", "the seed of ?; set it to get the same numbers again", Variable(seed, set_seed)),
        name("⎕DIV", "1 makes division by 0 give 0", Variable(|e| Ok(e.workspace.settings.rules.zero_divides_to_zero.into()), set_division)),
        name("⎕ML", "from 0 to 3: how far ∊ ↑ ⊃ ≡ ⊂ mean what they do in APL2", Variable(|e| Ok(usize::from(e.workspace.settings.migration).into()), set_migration)),
        name("⎕A", "the letters A to Z", Constant(|_| Ok("ABCDEFGHIJKLMNOPQRSTUVWXYZ".into()))),
        name("⎕D", "the digits 0 to 9", Constant(|_| Ok("0123456789".into()))),
        name("⎕ARG", "the arguments after the script's name", Constant(|e| Ok(Value::strings(e.arguments.iter().map(String::as_str))))),
        name("⎕WA", "the bytes that are free in the workspace", Constant(|_| Ok(budget::available().into()))),
        name("⎕ROT", "X ⎕ROT Y rotates the leading axes of Y by the items of X", Dyadic(|_, x, y| rotate::rotate_leading(x, y))),
        name("⎕UCS", "characters to code points and back; on its left 'UTF-8' or 'UTF-16' gives their units", Ambivalent(strings::code_points)),
        name("⎕C", "folds case; on its left 1 gives upper case and ¯1 lower", Ambivalent(strings::change_case)),
        name("⎕VFI", "which words of a text are numbers, and their values; on its left, the separators", Ambivalent(strings::numbers_in)),
        name("⎕FMT", "an array as a matrix of characters", Ambivalent(strings::as_matrix)),
        name("⎕NC", "the class of a name: 0 unused, 2 array, 3 function, 4 operator, ¯1 not a name", Monadic(names::classes)),
        name("⎕NL", "the names of those classes: a matrix, or for negative classes a vector", Ambivalent(names::list)),
        name("⎕EX", "erases names", Monadic(names::expunge)),
        name("⎕FX", "defines a function from its lines", Monadic(names::fix)),
        name("⎕CR", "the lines of a function, as a matrix", Monadic(names::canonical)),
        name("⎕NR", "the lines of a function, as a vector", Monadic(names::nested)),
        name("⎕SIGNAL", "raises the error with that number; on its left, a message", Ambivalent(signal)),
        name("⎕EN", "the number of the last error", Constant(|e| Ok(usize::from(e.workspace.last_error.0).into()))),
        name("⎕EM", "the name of an error number", Monadic(error_names)),
        name("⎕DM", "the last error: its message, its line and its caret", Constant(|e| Ok(Value::strings(e.workspace.last_error.1.iter().map(String::as_str))))),
        name("⎕NGET", "a file's text, encoding and line ending; ⎕NGET name 1 gives the text as lines", Ambivalent(files::get)),
        name("⎕NPUT", "(⊂lines) ⎕NPUT name writes a new file; name 1 replaces one, and name 2 appends", Dyadic(files::put)),
        name("⎕TS", "the local time: year, month, day, hour, minute, second, millisecond", Constant(clock::timestamp)),
        name("⎕AI", "0, then the processor time and the elapsed time in milliseconds, then 0", Constant(clock::account)),
        name("⎕DL", "waits that many seconds", Monadic(clock::delay)),
        name("⎕OFF", "ends the program; ⎕OFF n gives the exit status n", Niladic(|e| off(e, &Value::ZERO))),
    ]
};

/// `⎕OFF` with an argument. The parser reads `⎕OFF` as this wherever something follows it.
static OFF_WITH_STATUS: SystemName = name("⎕OFF", "", Kind::Monadic(off));

/// The system names of Dyalog APL that aplomb leaves out, by what they belong to.
#[rustfmt::skip]
const LEFT_OUT: [(&str, &str); 9] = [
    ("namespaces and classes", "NS CS THIS SE DMX NEW FIX CLASS BASE INSTANCES SRC DF NULL NSI RSI PATH EXPORT VGET VSET USING EXCEPTION"),
    ("component files", "FAPPEND FAVAIL FCHK FCOPY FCREATE FDROP FERASE FHIST FHOLD FLIB FNAMES FNUMS FPROPS FRDAC FRDCI FREAD FRENAME FREPLACE FRESIZE FSIZE FSTAC FSTIE FTIE FUNTIE"),
    ("native files other than ⎕NGET and ⎕NPUT", "MAP MKDIR NAPPEND NCOPY NCREATE NDELETE NERASE NEXISTS NINFO NLOCK NMOVE NNAMES NNUMS NPARTS NREAD NRENAME NREPLACE NRESIZE NSIZE NTIE NUNTIE NXLATE XT"),
    ("threads", "TALLOC TCNUMS TGET TID TKILL TNAME TNUMS TPOOL TPUT TREQ TSYNC"),
    ("the GUI and the editor", "DQ ED NQ WC WG WN WS WX SD SM SR KL PFKEY ARBIN ARBOUT RTL"),
    ("regular expressions and data formats", "R S OPT CSV JSON XML DT DR AV AVU TC"),
    ("other programs and libraries", "CMD SH SHELL NA SVC SVO SVQ SVR SVS AN"),
    ("decimal floating point", "FR DCT"),
    ("debugging and binary workspaces", "AT ATX CLEAR CY LC LOAD LOCK LX MONITOR OR PROFILE REFS SAVE SHADOW SI SIZE STACK STATE STOP TRACE TRAP VR WSID XSI"),
];

pub(super) fn row(index: u8) -> &'static SystemName {
    SYSTEM_NAMES.get(usize::from(index)).unwrap_or(&OFF_WITH_STATUS)
}

/// The row of a name in upper case.
pub(super) fn find(name: &str, has_argument: bool) -> Result<u8> {
    if name == OFF_WITH_STATUS.name && has_argument {
        return Ok(u8::MAX);
    }
    if let Some(index) = SYSTEM_NAMES.iter().position(|row| row.name == name) {
        return Ok(index as u8);
    }
    let bare = name.trim_start_matches('⎕');
    if let Some((feature, _)) = LEFT_OUT.iter().find(|(_, names)| names.split(' ').any(|other| other == bare)) {
        fail!(Nonce, "{name} is not part of aplomb, which leaves out {feature}");
    }
    let near = text::nearest(name, SYSTEM_NAMES.iter().map(|row| row.name));
    fail!(
        Syntax,
        "{} is not a system name{}",
        text::abridge(name, 40),
        near.map(|near| format!("; did you mean {near}?")).unwrap_or_default()
    )
}

impl SystemName {
    pub(super) fn role(&self) -> Role {
        match self.kind {
            Kind::Variable(..) | Kind::Channel(..) | Kind::Constant(_) => Role::Array,
            Kind::Niladic(_) => Role::Niladic,
            _ => Role::Function,
        }
    }

    pub(super) fn is_variable(&self) -> bool {
        matches!(self.kind, Kind::Variable(..))
    }

    /// Whether only an assignment can change what it gives.
    pub(super) fn is_steady(&self) -> bool {
        self.is_variable() || matches!(self.name, "⎕A" | "⎕D")
    }

    /// Whether, with one argument, it gives a result for each item from that item alone.
    pub(super) fn is_itemwise(&self) -> bool {
        matches!(self.name, "⎕UCS" | "⎕C")
    }

    /// Notes the use of a name whose value depends on when and where it is read.
    fn note_chance(&self, evaluator: &Evaluator) {
        if matches!(self.name, "⎕TS" | "⎕AI" | "⎕DL" | "⎕WA") {
            evaluator.workspace.settings.chance.set(Some(self.name));
        }
    }

    pub(super) fn get(&self, evaluator: &mut Evaluator) -> Result<Value> {
        self.note_chance(evaluator);
        match self.kind {
            Kind::Variable(get, _) | Kind::Channel(get, _) | Kind::Constant(get) | Kind::Niladic(get) => get(evaluator),
            _ => fail!(Syntax, "{} needs an argument", self.name),
        }
    }

    pub(super) fn set(&self, evaluator: &mut Evaluator, value: &Value) -> Result<()> {
        match self.kind {
            Kind::Variable(_, set) | Kind::Channel(_, set) => {
                set(evaluator, value).map_err(|error| error.blame(self.name))
            }
            _ => fail!(Syntax, "{} cannot be assigned", self.name),
        }
    }

    /// A function whose result is shy says so itself.
    pub(super) fn call(&self, evaluator: &mut Evaluator, x: Option<&Value>, y: &Value) -> Result<Value> {
        evaluator.is_shy = false;
        self.note_chance(evaluator);
        let result = match (&self.kind, x) {
            (Kind::Monadic(f), None) => f(evaluator, y),
            (Kind::Dyadic(f), Some(x)) => f(evaluator, x, y),
            (Kind::Ambivalent(f), _) => f(evaluator, x, y),
            (_, None) => fail!(Syntax, "{} needs a left argument", self.name),
            (_, Some(_)) => fail!(Syntax, "{} takes no left argument", self.name),
        };
        pace::poll().and(result).map_err(|error| error.blame(self.name))
    }
}

impl Evaluator {
    /// Has a system variable put back when the current frame ends.
    pub(super) fn localise_system(&mut self, index: u8) -> Result<()> {
        let names = &self.workspace.names;
        let is_local = names.shadows[names.frame().shadows..]
            .iter()
            .any(|shadow| matches!(shadow, Shadow::System(row, _) if *row == index));
        if !is_local && row(index).is_variable() {
            let outer = row(index).get(self)?;
            self.workspace.names.shadows.push(Shadow::System(index, outer));
        }
        Ok(())
    }
}

fn evaluated_input(evaluator: &mut Evaluator) -> Result<Value> {
    if evaluator.permissions.input && evaluator.console.screen().height.is_some() {
        evaluator.write("⎕: ")?;
    }
    let line = evaluator.read_line()?;
    super::walk::required(evaluator.execute_text(&line.as_str().into()))
}

fn off(evaluator: &mut Evaluator, status: &Value) -> Result<Value> {
    let Ok(status) = u8::try_from(status.integer("the exit status")?) else {
        refuse!(Domain, "needs an exit status from 0 to 255, but got {}", status.describe());
    };
    if !evaluator.permissions.exit {
        fail!(Domain, "an example in a page cannot end the program");
    }
    Err(Error::new(Class::Exit(status), String::new()))
}

fn signal(evaluator: &mut Evaluator, message: Option<&Value>, y: &Value) -> Result<Value> {
    evaluator.is_shy = true;
    if y.len() == 0 {
        return Ok(y.clone());
    }
    let (mut number, mut message) = (y.first(), message.map(|text| text.string("the message")).transpose()?);
    // `⊂('EN' 11)('Message' 'why')`
    for pair in number.clone().items().filter(|pair| pair.len() == 2) {
        match pair.first().string("a property")?.as_str() {
            "EN" => number = pair.get(1),
            "EM" | "Message" => message = Some(pair.get(1).string("the message")?),
            _ => {}
        }
    }
    match number.integer("the error number")? {
        0 => evaluator.workspace.last_error = Default::default(),
        number @ 1..=999 => {
            return Err(Error::signalled(Class::from_number(number as u16), message.unwrap_or_default()));
        }
        _ => refuse!(Domain, "needs an error number from 1 to 999, but got {}", number.describe()),
    }
    Ok(y.clone())
}

fn error_names(_: &mut Evaluator, y: &Value) -> Result<Value> {
    let name = |number: usize| match u16::try_from(number).map(Class::from_number) {
        Ok(Class::Signalled(0)) => String::new(),
        Ok(Class::Signalled(_)) | Err(_) => format!("ERROR NUMBER {number}"),
        Ok(class) => class.to_string(),
    };
    let numbers = y.naturals("an error number")?;
    let names = Value::generate(y.shape(), |index| Ok(name(numbers[index]).as_str().into()))?;
    Ok(if y.rank() == 0 { names.first() } else { names })
}
