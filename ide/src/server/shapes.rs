//! The features' answers, in the protocol's types.

use lsp_types::{self as lsp, CompletionItemKind, DiagnosticSeverity, SymbolKind};

use super::places::{location_of, range_of, uri_of};
use crate::document::{Document, Place};
use crate::features::Sort;
use crate::features::completion::Completions;
use crate::features::diagnostics::{Level, Problem};
use crate::features::hover::Hover;
use crate::features::outline::Entry;

fn icons(sort: Sort) -> (CompletionItemKind, SymbolKind) {
    match sort {
        Sort::Field => (CompletionItemKind::FIELD, SymbolKind::FIELD),
        Sort::Variant => (CompletionItemKind::ENUM_MEMBER, SymbolKind::ENUM_MEMBER),
        Sort::Block => (CompletionItemKind::STRUCT, SymbolKind::STRUCT),
        Sort::Union => (CompletionItemKind::ENUM, SymbolKind::ENUM),
        Sort::Variable => (CompletionItemKind::VARIABLE, SymbolKind::VARIABLE),
        Sort::Function => (CompletionItemKind::FUNCTION, SymbolKind::FUNCTION),
        Sort::Unit => (CompletionItemKind::UNIT, SymbolKind::CONSTANT),
        Sort::Keyword => (CompletionItemKind::KEYWORD, SymbolKind::KEY),
        Sort::Rule => (CompletionItemKind::METHOD, SymbolKind::METHOD),
        Sort::Section => (CompletionItemKind::MODULE, SymbolKind::NAMESPACE),
    }
}

pub(super) fn diagnostic(problem: &Problem) -> lsp::Diagnostic {
    let (severity, name) = match problem.level {
        Level::Error => (DiagnosticSeverity::ERROR, None),
        Level::Warning(name) => (DiagnosticSeverity::WARNING, Some(name)),
        Level::Note => (DiagnosticSeverity::INFORMATION, None),
    };
    let related = problem.related.iter().filter_map(|(place, remark)| {
        Some(lsp::DiagnosticRelatedInformation {
            location: location_of(place)?,
            message: remark.clone(),
        })
    });
    let help = problem.help.as_ref().map(|help| format!("\n{help}")).unwrap_or_default();
    lsp::Diagnostic {
        range: range_of(&problem.place.document, &problem.place.range),
        severity: Some(severity),
        code: name.map(|name| lsp::NumberOrString::String(name.to_owned())),
        source: Some("torok".to_owned()),
        message: format!("{}{help}", problem.message),
        related_information: Some(related.collect()),
        ..Default::default()
    }
}

pub(super) fn completions(document: &Document, found: Completions) -> Vec<lsp::CompletionItem> {
    let range = range_of(document, &found.range);
    let filled = |text: String| (!text.is_empty()).then_some(text);
    let items = found.items.into_iter().enumerate().map(|(position, item)| lsp::CompletionItem {
        kind: Some(icons(item.sort).0),
        detail: filled(item.detail),
        documentation: filled(item.doc).map(lsp::Documentation::String),
        sort_text: Some(format!("{position:05}")),
        text_edit: Some(lsp::TextEdit::new(range, item.label.clone()).into()),
        label: item.label,
        ..Default::default()
    });
    items.collect()
}

pub(super) fn hover(document: &Document, found: &Hover) -> lsp::Hover {
    let part = |(code, text): &(String, String)| {
        // A default may hold backticks of its own.
        let fence = "`".repeat(3 + code.matches('`').count());
        format!("{fence}text\n{code}\n{fence}\n{}", escaped(text))
    };
    let value = found.parts.iter().map(part).collect::<Vec<_>>().join("\n\n");
    lsp::Hover {
        contents: lsp::HoverContents::Markup(lsp::MarkupContent {
            kind: lsp::MarkupKind::Markdown,
            value,
        }),
        range: Some(range_of(document, &found.range)),
    }
}

/// `text` as Markdown that shows it as it is, but for code between backticks.
fn escaped(text: &str) -> String {
    let mut markdown = String::new();
    let mut is_code = false;
    let has_code =
        text.matches('`').count().is_multiple_of(2) && !text.contains("``") && !text.contains('\n');
    for c in text.chars() {
        if c == '`' && has_code {
            is_code = !is_code;
        } else if !is_code && "\\`*_[]<>#&~|!".contains(c) {
            markdown.push('\\');
        }
        markdown.push(c);
    }
    markdown
}

pub(super) fn symbol(document: &Document, entry: Entry) -> lsp::DocumentSymbol {
    #[expect(deprecated, reason = "the struct cannot be made without its old field")]
    lsp::DocumentSymbol {
        name: entry.name,
        detail: Some(entry.detail),
        kind: icons(entry.sort).1,
        tags: None,
        deprecated: None,
        range: range_of(document, &entry.range),
        selection_range: range_of(document, &entry.name_range),
        children: Some(entry.children.into_iter().map(|child| symbol(document, child)).collect()),
    }
}

/// The edit that writes `text` at each of `places`, which are in order.
pub(super) fn edit(places: &[Place], text: &str) -> lsp::WorkspaceEdit {
    let of_file = |places: &[Place]| {
        let edits = places.iter().map(|place| {
            lsp::TextEdit::new(range_of(&place.document, &place.range), text.to_owned())
        });
        Some((uri_of(&places[0].document.path)?, edits.collect()))
    };
    lsp::WorkspaceEdit::new(
        places.chunk_by(|a, b| a.document.path == b.document.path).filter_map(of_file).collect(),
    )
}
