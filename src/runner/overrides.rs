//! The values that `--set` puts in every input.

use std::ops::Range;

use torok_vm::diagnostic::{self as raw, Span};
use torok_vm::heap::Heap;
use torok_vm::load::{Datum, Loader, NewKey, Target, ValueReader};
use torok_vm::path::DataPath;
use torok_vm::value::Value;
use torok_vm::{Warning, names};

use super::source::{Changes, in_change};
use crate::diagnostic::Text;
use crate::{Error, Label, Options, Program};

/// A flag whose value is `PATH=…`, for pointing into.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    flag: &'static str,
    text: String,
    /// Where the `=` is.
    equals: usize,
}

impl Assignment {
    pub(crate) fn new(flag: &'static str, path: &str, value: &str) -> Self {
        Self { flag, text: format!("{path}={value}"), equals: path.len() }
    }

    pub(crate) fn path(&self) -> &str {
        &self.text[..self.equals]
    }

    pub(crate) fn value(&self) -> &str {
        &self.text[self.equals + 1..]
    }

    pub(crate) fn at_path(&self, remark: String) -> Label {
        Text::new(self.flag, &self.text).label(0..self.equals, remark)
    }

    /// The place of a `range` of its value.
    pub(crate) fn at(&self, range: Range<usize>, remark: String) -> Label {
        let start = self.equals + 1;
        Text::new(self.flag, &self.text).label(start + range.start..start + range.end, remark)
    }

    pub(crate) fn at_value(&self, remark: String) -> Label {
        self.at(0..self.value().len(), remark)
    }
}

/// Checks the path `written` against the program's schema. An error's place is the whole path.
pub(crate) fn find_target(
    program: &Program,
    written: &str,
    is_loose: bool,
) -> Result<Target, raw::Diagnostic> {
    let target = match DataPath::parse(written) {
        _ if program.reads_trees() => {
            Err(raw::Diagnostic::error("a pattern's trees have no fields to set"))
        }
        Some(path) => Target::new(program.bytecode().plan(), &path, is_loose),
        None => Err(raw::Diagnostic::error(format!("`{}` is not a path", raw::excerpt(written)))
            .help(
                "a path looks like `gap`, `mesh.cells`, `probe[0].x` or `material[\"al 6061\"]`",
            )),
    };
    target.map_err(|error| error.at(Span::data(0..written.len()), "here"))
}

/// The warning that giving a value for `key` probably misses its aim. Its place is the whole value.
pub(crate) fn stray_key(program: &Program, key: &NewKey) -> Option<raw::Diagnostic> {
    let mut known = program.data_names().peekable();
    let looks_for_names = known.peek().is_some();
    let known: Vec<&str> = known.collect();
    if known.contains(&&*key.name) {
        return None;
    }
    let others = key.others.iter().map(String::as_str);
    let help = names::did_you_mean(&key.name, others.chain(known));
    let name = raw::excerpt(&key.name);
    let message = match looks_for_names {
        true => format!("neither the data nor the program has the name `{name}`"),
        false => format!("`{name}` is added, since the data has no such key"),
    };
    let warning = raw::Diagnostic::warning(Warning::UnusedSetting, message);
    (looks_for_names || help.is_some()).then(|| {
        warning
            .at(Span::data(0..0), "given here")
            .help("mend its name, or leave it out")
            .maybe_help(help)
    })
}

struct Override {
    written: Assignment,
    target: Target,
    value: Datum,
    /// The warning that the program does not read it.
    unread: Option<raw::Diagnostic>,
}

/// The [`Options::overrides`], checked against a program.
#[derive(Default)]
pub(crate) struct Overrides {
    list: Vec<Override>,
    /// What reading their values has warned of.
    warnings: Vec<raw::Diagnostic>,
}

impl Overrides {
    pub(crate) fn new(program: &Program, options: &Options) -> Result<Self, Error> {
        let mut overrides = Self::default();
        let mut reader = ValueReader::default();
        reader.loader.assumes_units = options.assume_units;
        for (number, (path, value)) in options.overrides.iter().enumerate() {
            let written = Assignment::new("--set", path, value);
            let target = find_target(program, path, false).map_err(|error| {
                program.locate(vec![error], |_, remark| Some(written.at_path(remark)))
            })?;
            let value =
                reader.read(program.bytecode().plan(), &target, value, None).map_err(|found| {
                    program.locate(found, |_, remark| Some(written.at_value(remark)))
                })?;
            overrides
                .warnings
                .extend(reader.loader.warnings.drain(..).map(|found| in_change(number, found)));
            let unread = program.unread(&target.path);
            overrides.list.push(Override { written, target, value, unread });
        }
        Ok(overrides)
    }

    #[inline]
    pub(super) fn count(&self) -> usize {
        self.list.len()
    }

    /// Changes the data at `root`, and gives its new root. Warnings go to the `loader`'s.
    pub(super) fn apply(
        &self,
        program: &Program,
        loader: &mut Loader,
        heap: &mut Heap<'_>,
        mut root: Value,
    ) -> Result<Value, raw::Diagnostic> {
        loader.warnings.extend_from_slice(&self.warnings);
        for (number, Override { target, value, unread, .. }) in self.list.iter().enumerate() {
            let stray = target.new_key(heap, root).and_then(|key| stray_key(program, &key));
            loader
                .warnings
                .extend(stray.or_else(|| unread.clone()).map(|warning| in_change(number, warning)));
            root = loader
                .change(program.bytecode().plan(), heap, root, target, value)
                .map_err(|error| in_change(number, error))?;
        }
        Ok(root)
    }
}

impl Changes for Overrides {
    fn giver(&self, path: &DataPath) -> Option<usize> {
        self.list.iter().rposition(|given| given.target.path.overlaps(path))
    }

    fn label(&self, number: usize, remark: String) -> Option<Label> {
        Some(self.list.get(number)?.written.at_value(remark))
    }
}
