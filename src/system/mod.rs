//! The table of system names: everything that starts with `⎕`, and `⍞`.

pub(crate) mod absent;
mod clock;
pub(crate) mod command;
pub(crate) mod complete;
mod errors;
pub(crate) mod explain;
pub(crate) mod files;
pub(crate) mod formats;
pub(crate) mod help;
pub(crate) mod load;
pub(crate) mod names;
mod namespaces;
pub(crate) mod save;
mod strings;
pub(crate) mod timing;
mod unparse;
mod variables;
mod workspace;

use crate::array::Value;
use crate::convert::{Options, csv, json, pattern};
use crate::error::{Class, Error, Result, fail, refuse};
use crate::eval::Evaluator;
use crate::eval::console::Printing;
use crate::eval::function::{Binding, Derivation, Function};
use crate::eval::names::namespace::parent;
use crate::eval::names::scope::Shadow;
use crate::primitive::glyph::Operator;
use crate::primitive::{Variation, rotate};
use crate::runtime::{budget, cancel, stack};
use crate::syntax::tree::Role;
use crate::text;

type Get = fn(&mut Evaluator) -> Result<Value>;
type Set = fn(&mut Evaluator, &Value) -> Result<()>;
/// The options that `⍠` may give it, the principal one first.
type Known = &'static [&'static str];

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
    WithOptions(Known, fn(&mut Evaluator, &Options, Option<&Value>, &Value) -> Result<Value>),
    /// It takes two operands, and then one argument.
    Operator(Known, fn(&mut Evaluator, &Options, [&Binding; 2], &Value) -> Result<Value>),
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
        name("⎕WX", "0, 1 or 3; it is for the GUI, and changes nothing here", Variable(|e| Ok(usize::from(e.workspace.settings.exposure).into()), set_exposure)),
        name("⎕FR", "645: numbers are binary floats of 64 bits", Variable(|_| Ok(645.into()), set_representation)),
        name("⎕A", "the letters A to Z", Constant(|_| Ok("ABCDEFGHIJKLMNOPQRSTUVWXYZ".into()))),
        name("⎕D", "the digits 0 to 9", Constant(|_| Ok("0123456789".into()))),
        name("⎕ARG", "the arguments after the script's name", Constant(|e| Ok(Value::strings(e.arguments.iter().map(String::as_str))))),
        name("⎕WA", "the bytes that are free in the workspace", Constant(free_bytes)),
        name("⎕ROT", "X ⎕ROT Y rotates the leading axes of Y by the items of X", Dyadic(|_, x, y| rotate::rotate_leading(x, y))),
        name("⎕UCS", "characters to code points and back; on its left 'UTF-8' or 'UTF-16' gives their units", Ambivalent(strings::code_points)),
        name("⎕C", "folds case; on its left 1 gives upper case and ¯1 lower", Ambivalent(strings::change_case)),
        name("⎕VFI", "which words of a text are numbers, and their values; on its left, the separators", Ambivalent(strings::numbers_in)),
        name("⎕FMT", "an array as a matrix of characters", Ambivalent(strings::as_matrix)),
        name("⎕DR", "the code of the narrowest type that holds an array's values", Ambivalent(formats::representation)),
        name("⎕S", "(patterns ⎕S how) text gives something for each match: how is a text, codes or a function", Operator(pattern::OPTIONS, formats::patterns::<false>)),
        name("⎕R", "(patterns ⎕R how) text replaces each match: how is a text or a function", Operator(pattern::OPTIONS, formats::patterns::<true>)),
        name("⎕CSV", "⎕CSV name ⍬ types 1 reads a table with a header, and text 'S' reads text; table ⎕CSV name writes one", WithOptions(csv::OPTIONS, formats::csv)),
        name("⎕JSON", "JSON to arrays and namespaces with 0 on its left, and back with 1", WithOptions(json::OPTIONS, formats::json)),
        name("⎕NS", "a new namespace, with copies of the names or namespaces on its right; on its left, a name for it", Ambivalent(namespaces::namespace)),
        name("⎕CS", "goes into a namespace, and gives the name of the one that it leaves; on its left, names to take along", Ambivalent(namespaces::change)),
        name("#", "the root namespace", Constant(|_| Ok(Value::root()))),
        name("##", "the namespace that the current one was made in", Constant(|e| Ok(parent(e.workspace.names.here())))),
        name("⎕THIS", "the current namespace", Constant(|e| Ok(e.workspace.names.here()))),
        name("⎕NULL", "a reference to nothing", Constant(|_| Ok(Value::null()))),
        name("⎕CY", "copies what a script or a saved workspace defines; on its left, the names wanted", Ambivalent(load::copy)),
        name("⎕FIX", "makes the namespace in some lines or in 'file://name'; with 2 on its left, functions too", WithOptions(load::OPTIONS, load::fix)),
        name("⎕NC", "the class of a name: 0 unused, 2 array, 3 function, 4 operator, 9 namespace, ¯1 not a name", Monadic(names::classes)),
        name("⎕NL", "the names of those classes: a matrix, or for negative classes a vector", Ambivalent(names::list)),
        name("⎕EX", "erases names", Monadic(names::expunge)),
        name("⎕FX", "defines a function from its lines", Monadic(names::fix)),
        name("⎕CR", "the lines of a function, as a matrix", Monadic(names::canonical)),
        name("⎕NR", "the lines of a function, as a vector", Monadic(names::nested)),
        name("⎕SIGNAL", "raises the error with that number; on its left, a message", Ambivalent(errors::signal)),
        name("⎕LC", "the line that each running traditional function has reached, innermost first", Constant(Evaluator::line_counter)),
        name("⎕EN", "the number of the last error", Constant(|e| Ok(usize::from(e.workspace.last_error.number).into()))),
        name("⎕EM", "the name of an error number", Monadic(errors::names)),
        name("⎕DM", "the last error: its message, its line and its caret", Constant(errors::lines)),
        name("⎕DMX", "the last error as a namespace, with EN, EM, Message and DM", Constant(errors::record)),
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

/// What stands in place of a value that a dfn has handed over at its last use. It should never be read.
pub(crate) static HANDED_OVER: SystemName =
    name("", "", Kind::Niladic(|_| fail!(Internal, "aplomb took an earlier use of this name for its last")));

/// The system names of Dyalog APL that aplomb leaves out, by what they belong to.
#[rustfmt::skip]
const LEFT_OUT: [(&str, &str); 9] = [
    ("classes, and all but plain namespaces", "SE NEW CLASS BASE INSTANCES SRC DF NSI RSI PATH EXPORT VGET VSET USING EXCEPTION"),
    ("component files", "FAPPEND FAVAIL FCHK FCOPY FCREATE FDROP FERASE FHIST FHOLD FLIB FNAMES FNUMS FPROPS FRDAC FRDCI FREAD FRENAME FREPLACE FRESIZE FSIZE FSTAC FSTIE FTIE FUNTIE"),
    ("native files other than ⎕NGET and ⎕NPUT", "MAP MKDIR NAPPEND NCOPY NCREATE NDELETE NERASE NEXISTS NINFO NLOCK NMOVE NNAMES NNUMS NPARTS NREAD NRENAME NREPLACE NRESIZE NSIZE NTIE NUNTIE NXLATE XT"),
    ("threads", "TALLOC TCNUMS TGET TID TKILL TNAME TNUMS TPOOL TPUT TREQ TSYNC"),
    ("the GUI and the editor", "DQ ED NQ WC WG WN WS SD SM SR KL PFKEY ARBIN ARBOUT RTL"),
    ("data formats other than CSV and JSON", "XML DT AV AVU TC"),
    ("other programs and libraries", "CMD SH SHELL NA SVC SVO SVQ SVR SVS AN"),
    ("decimal floating point", "DCT"),
    ("debugging and binary workspaces", "AT ATX CLEAR LOAD LOCK LX MONITOR OR PROFILE REFS SAVE SHADOW SI SIZE STACK STATE STOP TRACE TRAP VR WSID XSI"),
];

pub(crate) fn row(index: u8) -> &'static SystemName {
    SYSTEM_NAMES.get(usize::from(index)).unwrap_or(&OFF_WITH_STATUS)
}

/// The row of a name in upper case.
pub(crate) fn find(name: &str, has_argument: bool) -> Result<u8> {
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

/// Sets a system variable by its name.
pub(crate) fn assign(evaluator: &mut Evaluator, name: &str, value: &Value) -> Result<()> {
    row(find(name, false)?).set(evaluator, value)
}

impl SystemName {
    pub(crate) fn role(&self) -> Role {
        match self.kind {
            Kind::Variable(..) | Kind::Channel(..) | Kind::Constant(_) => Role::Array,
            Kind::Niladic(_) => Role::Niladic,
            Kind::Operator(..) => Role::DyadicOperator,
            _ => Role::Function,
        }
    }

    pub(crate) fn is_variable(&self) -> bool {
        matches!(self.kind, Kind::Variable(..))
    }

    /// Whether only an assignment can change what it gives.
    pub(crate) fn is_steady(&self) -> bool {
        self.is_variable() || matches!(self.name, "⎕A" | "⎕D")
    }

    /// Whether it is known to read no name of the program's.
    pub(crate) fn is_blind(&self) -> bool {
        matches!(self.kind, Kind::Variable(..) | Kind::Constant(_))
            || matches!(self.name, "⍞" | "⎕ROT" | "⎕UCS" | "⎕C" | "⎕VFI" | "⎕FMT" | "⎕SIGNAL" | "⎕CSV" | "⎕JSON")
    }

    /// Whether it names a namespace by where the code is.
    pub(crate) fn is_place(&self) -> bool {
        matches!(self.name, "#" | "##" | "⎕THIS")
    }

    /// Whether, with one argument, it gives a result for each item from that item alone.
    pub(crate) fn is_itemwise(&self) -> bool {
        matches!(self.name, "⎕UCS" | "⎕C")
    }

    /// Notes the use of a name whose value depends on when it is read, or in which APL.
    fn note_variation(&self, evaluator: &Evaluator) {
        match self.name {
            "⎕TS" | "⎕AI" | "⎕DL" | "⎕WA" => evaluator.workspace.settings.note(Variation::Clock(self.name)),
            "⎕DM" | "⎕DMX" | "⎕RL" => evaluator.workspace.settings.note(Variation::Own(self.name)),
            _ => {}
        }
    }

    pub(crate) fn get(&self, evaluator: &mut Evaluator) -> Result<Value> {
        self.note_variation(evaluator);
        match self.kind {
            Kind::Variable(get, _) | Kind::Channel(get, _) | Kind::Constant(get) | Kind::Niladic(get) => get(evaluator),
            _ => fail!(Syntax, "{} needs an argument", self.name),
        }
    }

    pub(crate) fn set(&self, evaluator: &mut Evaluator, value: &Value) -> Result<()> {
        match self.kind {
            Kind::Variable(_, set) | Kind::Channel(_, set) => {
                set(evaluator, value).map_err(|error| error.blame(self.name))
            }
            _ => fail!(Syntax, "{} cannot be assigned", self.name),
        }
    }

    pub(crate) fn call(&self, evaluator: &mut Evaluator, x: Option<&Value>, y: &Value) -> Result<Value> {
        self.call_with(evaluator, &[], None, x, y)
    }

    /// `options` are the operands of any `⍠`. A function whose result is shy says so itself.
    fn call_with(
        &self,
        evaluator: &mut Evaluator,
        options: &[Value],
        operands: Option<[&Binding; 2]>,
        x: Option<&Value>,
        y: &Value,
    ) -> Result<Value> {
        evaluator.is_shy = false;
        self.note_variation(evaluator);
        let known = if let Kind::WithOptions(known, _) | Kind::Operator(known, _) = self.kind { known } else { &[] };
        let options = Options::new(options, known).map_err(|error| error.blame(self.name))?;
        let result = match (&self.kind, x) {
            (Kind::WithOptions(_, f), _) => f(evaluator, &options, x, y),
            (Kind::Operator(_, f), None) if let Some(operands) = operands => f(evaluator, &options, operands, y),
            (Kind::Monadic(f), None) => f(evaluator, y),
            (Kind::Dyadic(f), Some(x)) => f(evaluator, x, y),
            (Kind::Ambivalent(f), _) => f(evaluator, x, y),
            (_, None) => fail!(Syntax, "{} needs a left argument", self.name),
            (_, Some(_)) => fail!(Syntax, "{} takes no left argument", self.name),
        };
        cancel::poll().and(result).map_err(|error| error.blame(self.name))
    }
}

impl Evaluator {
    /// Calls `function` as it would be with `⍠` and each of `options` after it.
    pub(crate) fn call_with_options(
        &mut self,
        function: &Function,
        options: &[Value],
        x: Option<&Value>,
        y: &Value,
    ) -> Result<Option<Value>> {
        match (function, function.derivation(), function.made_by()) {
            (Function::System(row), ..) => row.call_with(self, options, None, x, y).map(Some),
            (_, Some(Derivation::Operator { left, operator: Function::System(row), right: Some(right) }), _) => {
                row.call_with(self, options, Some([left, right]), x, y).map(Some)
            }
            (.., Some((Operator::Variant, _, Binding::Function(inner), Some(Binding::Array(earlier))))) => {
                stack::deeper(|| {
                    self.call_with_options(inner, &[std::slice::from_ref(earlier), options].concat(), x, y)
                })
            }
            (_, Some(Derivation::Within(spaces, functions)), _) => {
                self.call_within((spaces, functions), (x.cloned(), y.clone()), &|this, function, x, y| {
                    this.call_with_options(function, options, x.as_ref(), &y)
                })
            }
            _ if options.iter().all(|options| options.len() == 0) => self.call(function, x.cloned(), y.clone()),
            _ => refuse!(Domain, "gives options only to a system function, such as ⎕CSV, or to what ⎕R or ⎕S makes"),
        }
    }

    /// Has a system variable put back when the current activation ends.
    pub(crate) fn localise_system(&mut self, index: u8) -> Result<()> {
        let names = &self.workspace.names;
        let is_local = names.shadows[names.current().shadows..]
            .iter()
            .any(|shadow| matches!(shadow, Shadow::System(row, _) if *row == index));
        if !is_local && row(index).is_variable() {
            let outer = row(index).get(self)?;
            self.workspace.names.shadows.push(Shadow::System(index, outer));
        }
        Ok(())
    }
}

fn free_bytes(evaluator: &mut Evaluator) -> Result<Value> {
    evaluator.workspace.names.spaces.collect();
    Ok(budget::available().into())
}

fn evaluated_input(evaluator: &mut Evaluator) -> Result<Value> {
    if evaluator.permissions.input && evaluator.console.screen().height.is_some() {
        evaluator.write("⎕: ")?;
    }
    let line = evaluator.read_line()?;
    crate::eval::walk::required(evaluator.execute_text(None, &line.as_str().into()))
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
