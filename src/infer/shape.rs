//! What has been seen at each path of the data.

use std::rc::Rc;

use indexmap::IndexMap;
use torok_vm::names::{is_name, resembling};
use torok_vm::path::PathStep;

use super::{Sample, unit_in};

/// How many different strings are kept at one path, in case they turn out to be a union's tags.
const MOST_TAGS: usize = 1000;

/// The input that a sample is from.
#[derive(Clone)]
pub(crate) struct Source {
    pub name: Rc<str>,
    /// Whether a number or a bool in it may fill a string field, as in YAML or a table.
    pub is_lenient: bool,
    /// Whether it only changes a base, so that what it lacks is not optional.
    pub is_partial: bool,
}

/// The inputs that had some sort of value at a path.
#[derive(Clone, Default)]
pub(super) struct Witness {
    /// The first one.
    pub first: Option<Rc<str>>,
    /// Whether any was not lenient.
    pub is_strict: bool,
}

impl Witness {
    fn note(&mut self, source: &Source) {
        self.first.get_or_insert_with(|| Rc::clone(&source.name));
        self.is_strict |= !source.is_lenient;
    }

    fn absorb(&mut self, other: &Self) {
        self.first = self.first.take().or(other.first.clone());
        self.is_strict |= other.is_strict;
    }

    pub(super) fn exists(&self) -> bool {
        self.first.is_some()
    }
}

/// All the values of one field. The items of its lists count as values.
#[derive(Clone, Default)]
pub(crate) struct Shape {
    /// How many whole objects gave it a value.
    pub(super) given: usize,
    pub(super) lists: Witness,
    pub(super) lists_in_lists: Witness,
    pub(super) bools: Witness,
    pub(super) numbers: Witness,
    pub(super) has_floats: bool,
    /// The units, by their spellings.
    pub(super) units: IndexMap<String, Witness>,
    /// Whether a quantity was written in a way that no string could be.
    pub(super) has_sure_quantity: bool,
    /// The strings that are no quantities.
    pub(super) texts: Witness,
    /// Those of them that are names, unless there is another or there are too many.
    pub(super) words: Vec<String>,
    pub(super) has_other_text: bool,
    pub(super) objects: Witness,
    /// How many objects there were that are not partial.
    pub(super) whole_objects: usize,
    /// Whether one had no key or several, and so was no variant.
    pub(super) has_plain_object: bool,
    /// The variants that can be nothing else.
    pub(super) variants: Witness,
    /// The values by their keys, or the payloads by their tags.
    pub(super) members: IndexMap<String, Shape>,
}

impl Shape {
    /// Adds one input, or one value of a field.
    pub(crate) fn add(&mut self, sample: Sample, source: &Source) {
        let has_value = match &sample {
            Sample::Null => false,
            Sample::List(items) => items.iter().any(|item| !matches!(item, Sample::Null)),
            _ => true,
        };
        self.given += usize::from(has_value && !source.is_partial);
        match sample {
            Sample::List(items) => {
                self.lists.note(source);
                items.into_iter().for_each(|item| self.add_value(item, source));
            }
            one => self.add_value(one, source),
        }
    }

    fn add_value(&mut self, sample: Sample, source: &Source) {
        match sample {
            Sample::Null => {}
            Sample::List(_) => self.lists_in_lists.note(source),
            Sample::Bool => self.bools.note(source),
            Sample::Int | Sample::Float => {
                self.has_floats |= matches!(sample, Sample::Float);
                self.numbers.note(source);
            }
            Sample::Quantity(unit) => {
                self.has_sure_quantity = true;
                self.units.entry(unit).or_default().note(source);
            }
            Sample::Text(text) => match unit_in(&text) {
                Some(unit) => self.units.entry(unit.to_owned()).or_default().note(source),
                None => {
                    self.texts.note(source);
                    self.add_word(text);
                }
            },
            Sample::Quoted => {
                self.texts.note(source);
                self.has_other_text = true;
            }
            Sample::Variant(tag, payload) => {
                self.variants.note(source);
                self.members.entry(tag).or_default().add(*payload, source);
            }
            Sample::Object(entries) => {
                self.objects.note(source);
                self.whole_objects += usize::from(!source.is_partial);
                self.has_plain_object |= entries.len() != 1;
                for (key, value) in entries {
                    self.members.entry(key).or_default().add(value, source);
                }
            }
        }
    }

    /// Spells each name of `path` as the data does, if it differs only as a table's header may.
    pub(super) fn respell(&self, path: &mut [PathStep]) {
        let mut shape = self;
        for step in path {
            let PathStep::Name(name) = step else { continue };
            let known = || shape.members.keys().map(String::as_str);
            let Some(meant) =
                known().find(|known| known == name).or_else(|| resembling(name, known()))
            else {
                return;
            };
            meant.clone_into(name);
            shape = &shape.members[meant];
        }
    }

    fn add_word(&mut self, text: String) {
        self.has_other_text |= !is_name(&text) || self.words.len() == MOST_TAGS;
        if !self.has_other_text && !self.words.contains(&text) {
            self.words.push(text);
        }
    }

    /// Adds all that `other` has seen. The values of a map have one type, whatever their keys.
    pub(super) fn absorb(&mut self, other: &Self) {
        self.given += other.given;
        self.whole_objects += other.whole_objects;
        self.has_floats |= other.has_floats;
        self.has_sure_quantity |= other.has_sure_quantity;
        self.has_other_text |= other.has_other_text;
        self.has_plain_object |= other.has_plain_object;
        self.lists.absorb(&other.lists);
        self.lists_in_lists.absorb(&other.lists_in_lists);
        self.bools.absorb(&other.bools);
        self.numbers.absorb(&other.numbers);
        self.texts.absorb(&other.texts);
        self.objects.absorb(&other.objects);
        self.variants.absorb(&other.variants);
        other.words.iter().for_each(|word| self.add_word(word.clone()));
        for (unit, witness) in &other.units {
            self.units.entry(unit.clone()).or_default().absorb(witness);
        }
        for (key, member) in &other.members {
            self.members.entry(key.clone()).or_default().absorb(member);
        }
    }

    /// Each sort of value that was seen, with the first input that had one.
    pub(super) fn sorts(&self) -> Vec<(String, &str)> {
        let plain = [
            ("a bool", &self.bools),
            ("a plain number", &self.numbers),
            ("a string", &self.texts),
            ("an object", &self.objects),
            ("a variant", &self.variants),
        ];
        let plain = plain.into_iter().map(|(sort, witness)| (sort.to_owned(), witness));
        let units = self.units.iter().map(|(unit, witness)| (format!("in `{unit}`"), witness));
        plain
            .chain(units)
            .filter_map(|(sort, witness)| Some((sort, witness.first.as_deref()?)))
            .collect()
    }
}
