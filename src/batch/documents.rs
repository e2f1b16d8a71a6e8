//! Making an input of each document in a YAML file.
//!
//! The files are looked into before the run, so that its documents are counted, shared among shards
//! and kept out of each other's folders just as files are.

use std::sync::Arc;

use super::inputs::{Content, Entry};
use crate::diagnostic::Text;
use crate::input::{FileReader, STDIN, YamlDocument, decode, display_name, yaml_documents};
use crate::{Encoding, Error, Format};

/// Text that was read while looking for documents, and is not read again.
pub(super) struct Read {
    /// The whole file, decoded.
    pub text: Result<Arc<str>, Error>,
    /// The part of it that is the input, unless that is all of it.
    pub document: Option<YamlDocument>,
}

/// `entries`, with one for each document in place of a YAML file that has several.
pub(super) fn split(entries: Vec<Entry>, encoding: Option<Encoding>) -> Vec<Entry> {
    let is_yaml = |entry: &Entry| entry.format == Some(Format::Yaml);
    if !entries.iter().any(is_yaml) {
        return entries;
    }
    let mut all = Vec::with_capacity(entries.len());
    let mut reader = FileReader::default();
    let mut buffer = String::new();
    for entry in entries {
        // A file that cannot be read fails in its turn, as an input of its own.
        let Some(bytes) = is_yaml(&entry).then(|| reader.read(&entry.path).ok()).flatten() else {
            all.push(entry);
            continue;
        };
        let text =
            decode(bytes, encoding, &mut buffer, |text| Text::new(display_name(&entry.path), text));
        let documents = text.as_ref().ok().and_then(|text| yaml_documents(text));
        let is_stream = || entry.path.as_os_str() == STDIN || !entry.path.is_file();
        if let Some(documents) = documents {
            let text = text.map(Arc::from);
            all.extend(documents.into_iter().map(|document| Entry {
                path: entry.path.clone(),
                folder: entry.folder.join(document.number.to_string()).into(),
                content: Content::Read(Box::new(Read {
                    text: text.clone(),
                    document: Some(document),
                })),
                ..entry
            }));
        } else if is_stream() {
            all.push(Entry {
                content: Content::Read(Box::new(Read {
                    text: text.map(Arc::from),
                    document: None,
                })),
                ..entry
            });
        } else {
            all.push(entry);
        }
    }
    all
}
