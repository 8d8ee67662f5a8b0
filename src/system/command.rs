//! The commands that touch only the workspace, and so are safe in a page. The command line adds the others.

use crate::array::Value;
use crate::display::{self, Boxes, Screen, Style, picture};
use crate::error::{Result, Source, fail};
use crate::eval::Evaluator;
use crate::eval::console::{Boxing, Printing, Trains};
use crate::eval::function::Binding;
use crate::runtime::allocator;
use crate::syntax::j;
use crate::syntax::token::{self, Token};
use crate::syntax::tree::Role;
use crate::text;

/// The command in lower case with its bracket, and the rest of the line; `None` if `line` is not a command.
pub(crate) fn split(line: &str) -> Option<(String, &str)> {
    let line = text::trim(line);
    let (word, rest) = line.split_once(text::is_blank).unwrap_or((line, ""));
    word.strip_prefix([')', ']'])?
        .starts_with(|c: char| c.is_ascii_alphabetic() || c == '?')
        .then(|| (word.to_lowercase(), text::trim(rest)))
}

/// The words after a command, up to any comment.
pub(crate) fn words(rest: &str) -> impl Iterator<Item = &str> {
    rest.split(text::is_blank).filter(|word| !word.is_empty()).take_while(|word| !word.starts_with('⍝'))
}

/// The code after a command.
pub(crate) fn expression(command: &str, rest: &str) -> Result<Source> {
    if rest.is_empty() {
        fail!(Syntax, "{command} needs an expression after it");
    }
    Ok(Source { name: command.into(), first_line: 1, text: rest.into() })
}

impl Boxing {
    /// The command that sets it so.
    pub(crate) fn command(self) -> String {
        let trains = match self.trains {
            Trains::Text => "",
            Trains::Boxes => " -trains=box",
            Trains::Tree => " -trains=tree",
        };
        format!(
            "]box {}{}{trains}",
            if self.is_off { "off" } else { "on" },
            if self.is_marked { " -style=max" } else { "" }
        )
    }
}

impl Evaluator {
    /// Runs a command, and says whether it is one of these.
    pub fn command(&mut self, command: &str, rest: &str) -> Result<bool> {
        let is_operator = |role| matches!(role, Role::MonadicOperator | Role::DyadicOperator);
        match command {
            ")vars" => self.list_names(|role| role == Role::Array)?,
            ")fns" => self.list_names(|role| role != Role::Array)?,
            ")ops" => self.list_names(is_operator)?,
            ")clear" => {
                let boxing = self.workspace.boxing;
                (self.workspace, self.patterns) = Default::default();
                self.workspace.boxing = boxing;
                allocator::trim();
            }
            ")copy" => {
                let (file, names) = text::file::named_by(rest, |name| self.script_file(name).is_some());
                if file.is_empty() {
                    fail!(Syntax, ")copy needs the name of a file");
                }
                self.copy(&file, &words(names).collect::<Vec<_>>()).map_err(|error| error.blame(command))?;
            }
            ")erase" => {
                let missing: Vec<_> = words(rest).filter(|name| !self.erase(name)).collect();
                allocator::trim();
                if !missing.is_empty() {
                    fail!(Value, ")erase did not find {}", text::abridge(&missing.join(" "), 200));
                }
            }
            ")j" => self.run_j(rest)?,
            "]box" | "]boxing" => self.set_boxing(rest)?,
            "]display" => {
                let value = self.evaluate(expression(command, rest)?)?;
                value.map_or(Ok(()), |value| self.print(&value, Printing::Marked))?;
            }
            "]view" => {
                let Some(matrix) = self.evaluate(expression(command, rest)?)? else {
                    fail!(Value, "]view needs an array")
                };
                let has_colour = self.capture.is_none() && self.console.has_colour();
                self.write(&picture::draw(&matrix, self.screen(), has_colour).map_err(|error| error.blame(command))?)?;
            }
            "]explain" => {
                // A name in can still be negated, as - in.
                let inner = rest.strip_prefix("-in").filter(|rest| rest.is_empty() || rest.starts_with(text::is_blank));
                self.explain(expression(command, inner.map_or(rest, text::trim))?, inner.is_some())?;
            }
            // Nothing is ever suspended, and rows are always folded.
            "]rows" | ")sic" | ")reset" => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Runs a sentence of J, and prints its value as J would.
    pub fn run_j(&mut self, sentence: &str) -> Result<()> {
        let source = Source { name: "J as APL".into(), first_line: 1, text: j::translate(sentence)? };
        let Some(value) = self.evaluate(source)?.filter(|_| !j::is_assignment(sentence)) else { return Ok(()) };
        let lines =
            display::lines(&value, Style { precision: 6, boxes: Boxes::Plain, for_terminal: true }, Screen::default())?;
        let is_text = value.is_text();
        let respelled = |piece: &str| if is_text { piece.into() } else { piece.replace('¯', "_").replace('E', "e") };
        lines.pieces(true).try_for_each(|piece| self.write(&respelled(piece)))
    }

    fn set_boxing(&mut self, rest: &str) -> Result<()> {
        let mut boxing = self.workspace.boxing;
        if words(rest).next().is_none_or(|word| word == "?") {
            return self.write(&format!("{}\n", boxing.command()));
        }
        for word in words(rest).map(str::to_lowercase) {
            // An option may be cut short.
            let (option, value) = word.split_once('=').unwrap_or(("", &word));
            let is = |name: &str| option.len() > 1 && name.starts_with(option);
            match value {
                "on" | "off" if option.is_empty() => boxing.is_off = value == "off",
                "min" | "mid" | "max" if is("-style") || is("-view") => boxing.is_marked = value == "max",
                "tree" if is("-trains") => boxing.trains = Trains::Tree,
                "box" if is("-trains") => boxing.trains = Trains::Boxes,
                "parens" | "def" if is("-trains") => boxing.trains = Trains::Text,
                "on" | "off" if is("-fns") => {}
                _ => fail!(
                    Domain,
                    "]box takes on, off, -style=min|max and -trains=def|box|tree, but got {}",
                    text::abridge(&word, 40)
                ),
            }
        }
        self.workspace.boxing = boxing;
        Ok(())
    }

    /// `∇f∇` and `∇f[⎕]∇`
    pub(crate) fn list_function(&mut self, request: &str) -> Result<()> {
        let (name, order) = request.split_at(request.find('[').unwrap_or(request.len()));
        let (name, lists) = (text::trim(name), matches!(&*order.replace(' ', ""), "" | "[⎕]"));
        match self.workspace.names.find(name).and_then(Binding::function).cloned() {
            Some(function) if lists => self.show_function(&function),
            Some(_) => fail!(Defn, "there is no line editor; ∇{name}∇ lists the function, and )ed {name} edits it"),
            None => fail!(Defn, "∇name∇ lists a function, and {} is none", text::abridge(name, 40)),
        }
    }

    /// Fails if `line` is `∇f`, for an `f` that takes arguments. Whoever types that expects an editor, not a new `f`.
    pub fn refuse_wiping(&self, line: &str) -> Result<()> {
        let code = line.split('⍝').next().map(text::trim).unwrap_or_default();
        let name = code.strip_prefix('∇').and_then(|rest| rest.split('[').next()).map(text::trim).unwrap_or_default();
        if !code.ends_with('∇') && self.role_of(name).is_some_and(|role| !matches!(role, Role::Array | Role::Niladic))
        {
            fail!(Defn, "∇{name} would wipe {name}, which takes arguments; )ed {name} edits it, and ∇{name}∇ lists it");
        }
        Ok(())
    }

    fn list_names(&mut self, is_wanted: impl Fn(Role) -> bool) -> Result<()> {
        let visible = self.workspace.names.visible().into_iter();
        let names: Vec<_> = visible.filter(|(_, binding)| is_wanted(binding.role())).map(|(name, _)| name).collect();
        if names.is_empty() { Ok(()) } else { self.write(&(names.join(" ") + "\n")) }
    }

    /// Says whether the name had a value.
    pub(crate) fn erase(&mut self, path: &str) -> bool {
        let erased = self.at_path(path, |this, name| {
            let names = &mut this.workspace.names;
            Ok(names.symbols().find(name).is_some_and(|symbol| names.place(symbol, None).take().is_some()))
        });
        self.workspace.names.spaces.reclaim();
        matches!(erased, Ok(Some(true)))
    }

    /// The paths that `start` is the start of, within one namespace.
    fn paths_like(&self, start: &str) -> Vec<String> {
        let names = &self.workspace.names;
        let (way, start) = start.rsplit_once('.').map_or((None, start), |(way, start)| (Some(way), start));
        let space = way.map_or(Some(names.space), |way| names.spaces.find(&self.space_at(way)?).ok());
        let members =
            space.into_iter().flat_map(|space| names.members(space)).map(|(symbol, _)| names.symbols().name(symbol));
        members
            .filter(|name| name.starts_with(start))
            .map(|name| way.map_or(name.into(), |way| format!("{way}.{name}")))
            .collect()
    }

    /// Every name, and after those the paths into namespaces, as far as a few thousand go.
    pub fn defined_paths(&self) -> Vec<String> {
        const MOST_PATHS: usize = 4000;
        let (mut paths, mut opened) = (self.paths_like(""), 0);
        while let Some(path) = paths.get(opened).filter(|path| paths.len() < MOST_PATHS && path.len() < 100) {
            paths.extend(self.paths_like(&format!("{path}.")).into_iter().take(MOST_PATHS));
            opened += 1;
        }
        paths
    }

    /// `None` if the name has no value.
    pub fn role_of(&self, name: &str) -> Option<Role> {
        self.workspace.names.find(name).map(Binding::role)
    }

    pub fn variable_named(&self, name: &str) -> Option<Value> {
        if let Binding::Array(value) = self.workspace.names.find(name)? { Some(value.clone()) } else { None }
    }

    pub fn set_variable(&mut self, name: &str, value: Value) -> Result<()> {
        if !token::is_one(Token::Name, name) {
            fail!(Syntax, "{} is not a name", text::abridge(name, 40));
        }
        let symbol = self.workspace.symbol(name);
        self.workspace.names.set(symbol, None, Binding::Array(value));
        Ok(())
    }
}
