//! The one loader of source, behind `⎕FIX`, `⎕CY`, `)copy` and `:Require`.
//!
//! [`text`] tells what a text holds, [`folder`] reads every file, and [`fixing`] then defines it all or nothing.

mod fixing;
mod folder;
mod namespace;
mod text;

use std::path::Path;

use self::fixing::Variables;
use self::folder::Folder;
pub(crate) use self::namespace::Errors;
use self::text::{Kind, Part, Text};
pub(crate) use self::text::{is_requirement, opens_namespace};
use crate::array::Value;
use crate::convert::Options;
use crate::error::{Result, Source, refuse};
use crate::eval::Evaluator;
use crate::eval::console::Capture;
use crate::eval::function::Binding;
use crate::primitive::{Conventions, Settings};
use crate::syntax::symbols::Symbol;
use crate::text::abridge;

/// What one script inside another adds to the depth, so that they nest at most 200 deep.
const SCRIPT_DEPTH: usize = 1000;

/// What `⎕CY'dfns'` copies from.
const LIBRARY: &str = include_str!("../dfns.apl");
/// What `)copy DISPLAY` copies from: the same function as the library has, under its older name.
const DISPLAY: &str = "'display'⎕CY'dfns' ⋄ DISPLAY←display ⋄ {}⎕EX'display'";
const PARTIAL: &str = "aplomb's dfns is a small library of its own, and )help dfns lists what it has";

/// Only the second changes anything, since there is no status window and there are no classes.
pub(super) const OPTIONS: &[&str] = &["Quiet", "FixWithErrors", "AllowLateBinding"];

/// What some source defines, when that is not yet in the workspace.
struct Harvest {
    members: Vec<(Symbol, Binding)>,
    conventions: Conventions,
}

impl Evaluator {
    /// The file or folder that `name` stands for, whose ending may be left out.
    pub(crate) fn script_file(&self, name: &str) -> Option<String> {
        let files = ["", ".apl", ".aplf", ".aplo", ".apln", ".apla", ".dyalog"].map(|ending| format!("{name}{ending}"));
        let file = files.into_iter().find(|file| self.permissions.files && Path::new(file).is_file());
        file.or_else(|| (self.permissions.files && Path::new(name).is_dir()).then(|| name.into()))
    }

    /// A line `:Require file://name` among statements.
    pub(crate) fn require(&mut self, line: &Source) -> Result<()> {
        let mut folder = Folder::new();
        let outcome = folder
            .add_required(self, text::requirement(&line.text).unwrap_or_default(), &line.name)
            .and_then(|()| self.fix_folder(&folder, Variables::AreKept, Errors::Stop));
        outcome.map(drop).map_err(|error| error.blame(":Require"))
    }

    /// Copies the names that are `wanted`, or else all. It copies none if one is missing.
    pub(crate) fn copy(&mut self, name: &str, wanted: &[&str]) -> Result<()> {
        let found = self.script_file(name);
        let file = found.as_deref().unwrap_or(name);
        let built_in = found.is_none().then(|| file.to_lowercase().trim_end_matches(".dws").to_owned());
        let is_library = built_in.as_deref() == Some("dfns");
        let folder = match built_in.as_deref() {
            Some("dfns") => self.folder_of_text("dfns", LIBRARY)?,
            Some("display") => self.folder_of_text("display", DISPLAY)?,
            Some(_) if file.ends_with(".dws") => {
                refuse!(Nonce, "cannot read {file}: of Dyalog's workspaces, aplomb has only display and a small dfns")
            }
            _ => Folder::of_path(self, Path::new(file))?,
        };
        let is_workspace = built_in.is_some()
            || !Path::new(file).is_dir() && folder.texts.last().is_some_and(|text| text.first_statement().is_some());
        let capture = self.capture.replace(Capture::discarding());
        let outcome = self.transaction(|this| {
            let harvest = match (is_workspace, wanted) {
                (true, _) => this.run_apart(&folder)?,
                (false, []) => return this.fix_folder(&folder, Variables::AreReplaced, Errors::Stop).map(drop),
                (false, _) => this.dry_run(|this| {
                    let defined = this.fix_folder(&folder, Variables::AreReplaced, Errors::Stop)?;
                    let names = &this.workspace.names;
                    let members =
                        defined.into_iter().filter_map(|symbol| Some((symbol, names.global(symbol)?.clone())));
                    Ok(Harvest { members: members.collect(), conventions: this.workspace.settings.conventions() })
                })?,
            };
            let Some(missing) = this.take_from(harvest, wanted)? else { return Ok(()) };
            match abridge(missing, 64) {
                missing if is_library => refuse!(Nonce, "did not find {missing}: {PARTIAL}"),
                missing => refuse!(Domain, "did not find {missing} in {file}"),
            }
        });
        self.capture = capture;
        if outcome.is_ok() && is_library && wanted.is_empty() {
            self.workspace.hint_for_undefined = Some(PARTIAL);
        }
        outcome
    }

    fn folder_of_text(&self, name: &str, script: &str) -> Result<Folder> {
        let mut folder = Folder::new();
        folder.add_text(self, Text::read(name, script, "")?).map(|()| folder)
    }

    /// Runs a script as in a clear workspace. That is the current namespace with its members put aside, so that what
    /// the script makes has the right parent.
    fn run_apart(&mut self, folder: &Folder) -> Result<Harvest> {
        let space = self.workspace.names.space;
        let (settings, print_width) = (self.workspace.settings.clone(), self.workspace.print_width);
        let take_members = |this: &mut Self| {
            let members = this.workspace.names.members(space);
            for (symbol, _) in &members {
                this.workspace.names.set_member(space, *symbol, None);
            }
            members
        };
        let own = take_members(self);
        self.workspace.settings.adopt(Settings::default().conventions());
        // If this fails, the caller's transaction puts everything back.
        self.fix_folder(folder, Variables::AreReplaced, Errors::Stop)?;
        let harvest = Harvest { members: take_members(self), conventions: self.workspace.settings.conventions() };
        for (symbol, binding) in own {
            self.workspace.names.set_member(space, symbol, Some(binding));
        }
        (self.workspace.settings, self.workspace.print_width) = (settings, print_width);
        Ok(harvest)
    }

    /// Defines the names, paths and system variables that are `wanted`, or else all names. Returns any that is missing.
    fn take_from<'w>(&mut self, harvest: Harvest, wanted: &[&'w str]) -> Result<Option<&'w str>> {
        for (symbol, binding) in harvest.members.iter().filter(|_| wanted.is_empty()) {
            self.workspace.names.set_global(*symbol, Some(binding.clone()));
        }
        for &path in wanted {
            let names = &self.workspace.names;
            let mut steps = path.split('.').map(|name| names.symbols().find(name));
            let first =
                steps.next().flatten().and_then(|symbol| harvest.members.iter().find(|member| member.0 == symbol));
            let inner = |(_, outer): (Symbol, Binding), symbol: Option<Symbol>| {
                Some((symbol?, names.member(names.spaces.find(outer.array()?).ok()?, symbol?)?.clone()))
            };
            let variable =
                harvest.conventions.variables().into_iter().find(|(name, _)| name.eq_ignore_ascii_case(path));
            match (first.and_then(|first| steps.try_fold(first.clone(), inner)), variable) {
                (Some((symbol, binding)), _) => drop(self.workspace.names.set_global(symbol, Some(binding))),
                (_, Some((name, value))) => self.set_system(name, &Value::number(value))?,
                _ => return Ok(Some(path)),
            }
        }
        Ok(None)
    }
}

/// `⎕CY`
pub(crate) fn copy(evaluator: &mut Evaluator, names: Option<&Value>, file: &Value) -> Result<Value> {
    let names = names.map_or(Ok(Vec::new()), |names| names.lines("the names"))?;
    let wanted: Vec<&str> = names.iter().flat_map(|names| names.split_whitespace()).collect();
    evaluator.copy(&file.string("the file name")?, &wanted)?;
    Ok(Value::strings([]))
}

/// `⎕FIX`
pub(crate) fn fix(evaluator: &mut Evaluator, options: &Options, mode: Option<&Value>, y: &Value) -> Result<Value> {
    let (mode, lines) = (mode.map_or(Ok(1), |mode| mode.integer("the mode"))?, y.lines("the script")?.join("\n"));
    if !(0..=2).contains(&mode) {
        refuse!(Domain, "needs 0, 1 or 2 on its left, but got {mode}");
    }
    let errors = if options.flag("FixWithErrors", false)? { Errors::ArePassedOver } else { Errors::Stop };
    let is_bare_name = mode == 2 && y.rank() == 1 && evaluator.permissions.files && Path::new(&lines).exists();
    let file = lines.strip_prefix("file://").or(is_bare_name.then_some(&lines)).filter(|_| y.is_simple());
    if file.is_none() && y.is_simple() && y.rank() < 2 {
        refuse!(Domain, "needs the lines of a script, or 'file://' and a file's name, but got {}", y.describe());
    }
    let mut folder = match file {
        Some(file) => Folder::of_path(evaluator, Path::new(file))?,
        None => evaluator.folder_of_text("⎕FIX", &lines)?,
    };
    let is_folder = file.is_some_and(|file| Path::new(file).is_dir());
    let is_namespace = |text: &mut Text| matches!(text.parts[..], [Part { kind: Kind::Namespace, .. }]);
    let result = if let Some(own) = folder.texts.pop_if(|text| mode < 2 && !is_folder && is_namespace(text)) {
        evaluator.transaction(|this| {
            this.fix_folder(&folder, Variables::AreKept, errors)?;
            this.scripted_namespace(&own.parts[0].source, mode == 1, errors)
        })?
    } else {
        if let Some(own) = folder.texts.last().filter(|_| !is_folder) {
            require_definitions(own, mode, file.is_some())?;
        }
        let defined = evaluator.fix_folder(
            &folder,
            if is_folder { Variables::AreReplaced } else { Variables::AreKept },
            errors,
        )?;
        Value::strings(defined.iter().map(|&symbol| evaluator.workspace.names.symbols().name(symbol)))
    };
    Ok(result)
}

/// Fails unless `text`, which is not one namespace for the modes 0 and 1, is something that `⎕FIX` takes.
fn require_definitions(text: &Text, mode: i64, is_file: bool) -> Result<()> {
    if text.parts.is_empty() && text.requirements.is_empty() {
        refuse!(Domain, "found nothing to define in {}", if is_file { &text.name } else { "these lines" });
    }
    match text.first_statement() {
        _ if is_file => Ok(()),
        _ if mode < 2 => refuse!(Domain, "needs one :Namespace; with 2 on its left it takes several, and functions"),
        Some(Part { source, .. }) => refuse!(
            Domain,
            "takes only namespaces and functions, and line {} is neither; a file may hold any script",
            source.first_line
        ),
        None => Ok(()),
    }
}
