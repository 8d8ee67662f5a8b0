//! The names in the workspace, for those who know them only as text: commands, the prompt and Rust programs.

use crate::array::Value;
use crate::error::{Result, fail};
use crate::eval::Evaluator;
use crate::eval::function::Binding;
use crate::syntax::token::{self, Token};
use crate::syntax::tree::Role;
use crate::text;

impl Evaluator {
    /// Says whether the name had a value.
    pub(crate) fn erase(&mut self, path: &str) -> bool {
        let erased = self.at_path(path, |this, name| {
            let names = &mut this.workspace.names;
            Ok(names.symbols().find(name).is_some_and(|symbol| names.place(symbol, None).take().is_some()))
        });
        self.workspace.names.spaces.tidy_eagerly();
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
        if self.workspace.names.this.is_some() {
            paths.extend(["#.", "##."].iter().flat_map(|way| self.paths_like(way)));
        }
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

    /// `∇f∇` and `∇f[⎕]∇`
    pub(crate) fn list_function(&mut self, request: &str) -> Result<()> {
        let (name, order) = request.split_at(request.find('[').unwrap_or(request.len()));
        let (name, lists) = (text::trim(name), matches!(&*order.replace(' ', ""), "" | "[⎕]"));
        match self.workspace.names.find(name).and_then(Binding::function).cloned() {
            Some(function) if lists => self.show_function(&function),
            Some(_) => {
                let advice = format!(", and )ed {name} edits it");
                fail!(
                    Defn,
                    "there is no line editor; ∇{name}∇ lists the function{}",
                    crate::runtime::host::with_program(&advice)
                )
            }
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
}
