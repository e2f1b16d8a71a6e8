//! Which requests the server takes, and which feature answers each.

use lsp_server::{ErrorCode, ResponseError};
use lsp_types::{Position, Range, TextEdit};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::places::{byte_at, bytes_in, location_of, path_of, position_of, range_of};
use super::shapes;
use crate::document::{Document, FileType, Place};
use crate::features::{completion, definition, fixes, hints, hover, outline, references, rename};
use crate::workspace::{View, Workspace};

pub(super) fn capabilities() -> Value {
    json!({
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "completionProvider": { "triggerCharacters": [".", ":", "(", "[", "{"] },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "documentSymbolProvider": true,
        "inlayHintProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "documentFormattingProvider": true,
    })
}

/// The parameters of all the requests together. Each has those that it needs.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Parameters {
    text_document: Named,
    position: Position,
    range: Range,
    new_name: String,
    context: Context,
}

#[derive(Default, Deserialize)]
struct Named {
    uri: String,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Context {
    include_declaration: bool,
}

/// A request about one file.
struct Question<'q> {
    workspace: &'q Workspace,
    document: &'q Document,
    parameters: &'q Parameters,
}

/// An answer, or why there can be none.
type Answer = Result<Value, String>;

fn error(code: ErrorCode, message: String) -> ResponseError {
    ResponseError { code: code as i32, message, data: None }
}

pub(super) fn answer(
    workspace: &Workspace,
    method: &str,
    parameters: Value,
) -> Result<Value, ResponseError> {
    let handler: fn(&Question<'_>) -> Answer = match method {
        "textDocument/completion" => complete,
        "textDocument/hover" => describe,
        "textDocument/definition" => define,
        "textDocument/references" => refer,
        "textDocument/prepareRename" => prepare_rename,
        "textDocument/rename" => do_rename,
        "textDocument/documentSymbol" => list_symbols,
        "textDocument/inlayHint" => hint,
        "textDocument/codeAction" => fix,
        "textDocument/formatting" => reformat,
        _ => return Err(error(ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
    };
    let parameters: Parameters = serde_json::from_value(parameters)
        .map_err(|cause| error(ErrorCode::InvalidParams, cause.to_string()))?;
    let document =
        path_of(&parameters.text_document.uri).and_then(|path| workspace.files.get(&path));
    let Some(document) = document.filter(|document| document.file_type.is_some()) else {
        return Ok(Value::Null);
    };
    handler(&Question { workspace, document: &document, parameters: &parameters })
        .map_err(|message| error(ErrorCode::RequestFailed, message))
}

impl Question<'_> {
    fn view(&self) -> Result<View, String> {
        self.workspace.view(&self.document.path).ok_or_else(|| "the file is gone".to_owned())
    }

    fn at(&self) -> usize {
        byte_at(self.document, self.parameters.position)
    }

    fn range(&self) -> std::ops::Range<usize> {
        bytes_in(self.document, self.parameters.range)
    }
}

fn as_json(answer: impl Serialize) -> Answer {
    serde_json::to_value(answer).map_err(|cause| cause.to_string())
}

fn locations(places: &[Place]) -> Answer {
    as_json(places.iter().filter_map(location_of).collect::<Vec<_>>())
}

fn complete(asked: &Question<'_>) -> Answer {
    let found = completion::complete(asked.workspace, asked.document, asked.at());
    as_json(found.map(|found| shapes::completions(asked.document, found)).unwrap_or_default())
}

fn describe(asked: &Question<'_>) -> Answer {
    as_json(
        hover::hover(&asked.view()?, asked.at()).map(|found| shapes::hover(asked.document, &found)),
    )
}

fn define(asked: &Question<'_>) -> Answer {
    locations(&definition::definitions(asked.workspace, &asked.view()?, asked.at()))
}

fn refer(asked: &Question<'_>) -> Answer {
    let with_definition = asked.parameters.context.include_declaration;
    locations(&references::references(asked.workspace, &asked.view()?, asked.at(), with_definition))
}

fn prepare_rename(asked: &Question<'_>) -> Answer {
    as_json(range_of(asked.document, &rename::renamable(&asked.view()?, asked.at())?.place.range))
}

fn do_rename(asked: &Question<'_>) -> Answer {
    let new = &asked.parameters.new_name;
    as_json(shapes::edit(&rename::rename(asked.workspace, &asked.view()?, asked.at(), new)?, new))
}

fn list_symbols(asked: &Question<'_>) -> Answer {
    let entries = outline::outline(asked.document.tree().root()).into_iter();
    as_json(entries.map(|entry| shapes::symbol(asked.document, entry)).collect::<Vec<_>>())
}

fn hint(asked: &Question<'_>) -> Answer {
    let hints = hints::printed_units(&asked.view()?, asked.range()).into_iter();
    Ok(hints.map(|(at, unit)| json!({ "position": position_of(asked.document, at), "label": unit, "kind": 1, "paddingLeft": true })).collect())
}

fn fix(asked: &Question<'_>) -> Answer {
    let action = |fix: fixes::Fix| {
        json!({
            "title": format!("Write `{}`", fix.text),
            "kind": "quickfix",
            "diagnostics": [shapes::diagnostic(&fix.problem)],
            "edit": shapes::edit(&[fix.place], &fix.text),
        })
    };
    Ok(fixes::fixes(asked.workspace, &asked.view()?, asked.range())
        .into_iter()
        .map(action)
        .collect())
}

/// A file with a syntax error gets no edit. Its diagnostics say why.
fn reformat(Question { document, .. }: &Question<'_>) -> Answer {
    let formatted =
        crate::format(&document.text, document.file_type.unwrap_or(FileType::Template)).ok();
    let edit = |text: String| {
        TextEdit::new(
            range_of(document, &(0..document.text.len())),
            text.replace('\n', document.line_end),
        )
    };
    as_json(formatted.filter(|text| *text != document.text).map(edit).as_slice())
}
