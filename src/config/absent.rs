//! Stands in for configs in a build without them, so that the runner needs no conditions.

use std::ops::Range;
use std::path::PathBuf;

use torok_vm::load::Document;

use crate::{Diagnostic, Error, Input, Label, Options};

#[derive(Default)]
pub(crate) struct Templates {}

pub(crate) enum Config {}

impl Config {
    pub(crate) fn from_input(_: Input<'_>, _: &Options, _: &mut Templates) -> Result<Self, Error> {
        Err(Error::new("this build of torok cannot read configs")
            .help("build it with the `config` feature"))
    }

    pub(crate) fn text(&self) -> &str {
        match *self {}
    }

    pub(crate) fn to_document(&self, _: bool) -> Result<Document, Error> {
        match *self {}
    }

    pub(crate) fn warnings(&self) -> &[Diagnostic] {
        match *self {}
    }

    pub(crate) fn included(&self) -> &[PathBuf] {
        match *self {}
    }

    pub(crate) fn label(&self, _: Range<usize>, _: String) -> Label {
        match *self {}
    }
}
