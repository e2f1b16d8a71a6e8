//! From what was seen to the text of a schema.

use indexmap::IndexMap;
use torok_vm::names::is_name;
use torok_vm::units::Unit;

use super::shape::{Shape, Witness};
use crate::Error;

const BUILT_IN: [&str; 5] = ["int", "float", "string", "bool", "root"];

struct Drafter {
    assumes_units: bool,
    /// The blocks and unions so far by their names, each with its keyword and its members.
    types: IndexMap<String, (&'static str, String)>,
}

/// The schema of the inputs in `root`. If it `assumes_units`, a bare number may stand among
/// quantities.
pub(crate) fn draft(root: &Shape, assumes_units: bool) -> Result<String, Error> {
    if let Some(name) = root.lists.first.as_deref().or(root
        .sorts()
        .iter()
        .find(|(sort, _)| sort != "an object")
        .map(|&(_, name)| name))
    {
        let error = Error::new(format!(
            "`{name}` is not an object of fields, as data under a schema must be"
        ));
        return Err(error.help("put its value under a name, as in `items: …`"));
    }
    if let Some(key) = root.members.keys().find(|key| !is_name(key)) {
        return Err(Error::new(format!("the key `{key}` cannot name a field"))
            .help("use letters, digits and `_`"));
    }
    let mut drafter = Drafter { assumes_units, types: IndexMap::new() };
    let fields = drafter.fields(root, "")?;
    let definitions = drafter
        .types
        .iter()
        .map(|(name, (keyword, members))| format!("{keyword} {name} {{\n{members}}}\n\n"));
    Ok(format!("{}root {{\n{fields}}}\n", definitions.collect::<String>()))
}

fn below(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") }
}

/// The error of a path whose values no one type fits.
fn conflict(shape: &Shape, path: &str) -> Error {
    let sorts: Vec<String> =
        shape.sorts().iter().take(4).map(|(sort, name)| format!("{sort} in `{name}`")).collect();
    let help = match shape.numbers.exists() && !shape.units.is_empty() {
        true => "give every number its unit; or pass `--assume-units`, here and when rendering",
        false => "a field has one type; change one of them, or leave that input out",
    };
    Error::new(format!("`{path}` is {}", sorts.join(", and "))).help(help)
}

fn refuse_lists(lists: &Witness, path: &str, place: &str) -> Result<(), Error> {
    let Some(name) = &lists.first else { return Ok(()) };
    let error = Error::new(format!(
        "`{path}` has a list in {place} in `{name}`, which no schema can describe"
    ));
    Err(error.help(
        "wrap each in an object, as in `{\"values\": […]}`, or use a template with no schema",
    ))
}

impl Drafter {
    /// The lines of a block's fields.
    fn fields(&mut self, block: &Shape, path: &str) -> Result<String, Error> {
        let mut lines = String::new();
        for (name, field) in &block.members {
            let path = below(path, name);
            let is_always_given = field.given >= block.whole_objects.max(1);
            let written = if is_map(field) && !field.lists.exists() {
                format!("map of {}", self.values_of_map(field, &path)?)
            } else {
                let suffix = match (field.lists.exists(), is_always_given) {
                    (true, true) => "+",
                    (true, false) => "*",
                    (false, true) => "",
                    (false, false) => "?",
                };
                format!("{}{suffix}", self.type_of(field, &path)?)
            };
            let remark = if field.sorts().is_empty() { " -- no input has a value" } else { "" };
            lines += &format!("  {name}: {written};{remark}\n");
        }
        Ok(lines)
    }

    fn values_of_map(&mut self, map: &Shape, path: &str) -> Result<String, Error> {
        if map.sorts().len() > 1 {
            return Err(conflict(map, path));
        }
        let mut values = Shape::default();
        map.members.values().for_each(|value| values.absorb(value));
        refuse_lists(&values.lists, path, "a map")?;
        self.type_of(&values, path)
    }

    /// The type of the values in `shape`, which is defined here if it has to be.
    fn type_of(&mut self, shape: &Shape, path: &str) -> Result<String, Error> {
        refuse_lists(&shape.lists_in_lists, path, "a list")?;
        if !shape.objects.exists() && !shape.variants.exists() {
            return self.scalar(shape).ok_or_else(|| conflict(shape, path));
        }
        if let Some(key) = shape.members.keys().find(|key| !is_name(key)) {
            return Err(Error::new(format!("the key `{key}` in `{path}` cannot name a field"))
                .help("use letters, digits and `_`"));
        }
        if is_union(shape) {
            let variants = self.variants(shape, path)?;
            return Ok(self.define("union", variants, path));
        }
        if shape.sorts().len() > 1 || shape.variants.exists() {
            return Err(conflict(shape, path));
        }
        let fields = self.fields(shape, path)?;
        Ok(self.define("block", fields, path))
    }

    fn scalar(&self, shape: &Shape) -> Option<String> {
        let units: Option<Vec<Unit>> =
            shape.units.keys().map(|unit| Unit::parse(unit).ok()).collect();
        // An unknown unit is kept, so that the schema's own error can name it.
        let is_alike =
            units.is_none_or(|units| units.iter().all(|unit| unit.is_compatible(&units[0])));
        let (has_bools, has_numbers, has_texts) =
            (shape.bools.exists(), shape.numbers.exists(), shape.texts.exists());
        let may_be_text =
            !shape.has_sure_quantity && !shape.bools.is_strict && !shape.numbers.is_strict;
        Some(match shape.units.first() {
            Some((unit, _)) if !has_bools && !has_texts => {
                // Calling these strings would hide a real fault.
                (is_alike && (!has_numbers || self.assumes_units))
                    .then(|| format!("float ({unit})"))?
            }
            None if has_bools && !has_numbers && !has_texts => "bool".to_owned(),
            None if has_numbers && !has_bools && !has_texts => {
                if shape.has_floats { "float" } else { "int" }.to_owned()
            }
            _ => may_be_text.then(|| "string".to_owned())?,
        })
    }

    /// The lines of a union's variants.
    fn variants(&mut self, union: &Shape, path: &str) -> Result<String, Error> {
        let bare = union.words.iter().filter(|word| !union.members.contains_key(*word));
        let mut lines: String = bare.map(|word| format!("  {word};\n")).collect();
        for (tag, payload) in &union.members {
            let path = below(path, tag);
            refuse_lists(&payload.lists, &path, "a variant")?;
            lines += &match payload.sorts().is_empty() {
                true => format!("  {tag};\n"),
                false => format!("  {tag} {};\n", self.type_of(payload, &path)?),
            };
        }
        Ok(lines)
    }

    /// Names a type after the end of its `path`, or after more of it if that name is taken.
    fn define(&mut self, keyword: &'static str, members: String, path: &str) -> String {
        let steps: Vec<String> = path.split('.').map(str::to_lowercase).collect();
        let longer = (1..=steps.len()).map(|count| steps[steps.len() - count..].join("_"));
        let numbered = (2..).map(|number| format!("{}_{number}", steps.join("_")));
        let definition = (keyword, members);
        let is_free = |name: &String| {
            !BUILT_IN.contains(&&**name)
                && self.types.get(name).is_none_or(|known| *known == definition)
        };
        let name = longer.chain(numbered).find(is_free).unwrap_or_default();
        self.types.insert(name.clone(), definition);
        name
    }
}

/// Whether its objects have keys that only a map can have.
fn is_map(shape: &Shape) -> bool {
    shape.members.keys().any(|key| !is_name(key))
}

/// Whether its values can all be variants, and something says that they are.
fn is_union(shape: &Shape) -> bool {
    let has_other = shape.bools.exists() || shape.numbers.exists() || !shape.units.is_empty();
    let could_be = !has_other && !shape.has_other_text && !shape.has_plain_object;
    let has_tags = shape.members.len() > 1
        && shape.members.keys().all(|key| key.starts_with(char::is_uppercase));
    could_be && (shape.variants.exists() || shape.texts.exists() || has_tags)
}
