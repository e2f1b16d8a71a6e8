//! Going from a name to its definition, and from a path to its file.

use torok_compiler::syntax::Kind;

use crate::document::Place;
use crate::nearby::named_in_comment;
use crate::workspace::{View, Workspace};

pub(crate) fn definitions(workspace: &Workspace, view: &View, at: usize) -> Vec<Place> {
    if let Some(path) = path_at(view, at) {
        let file = workspace.files.get(&view.document.beside(path));
        return file.iter().map(|file| Place::new(file, 0..0)).collect();
    }
    view.symbol_at(at).map(|symbol| symbol.targets).unwrap_or_default()
}

fn path_at(view: &View, at: usize) -> Option<&str> {
    let token = view.tree().token_at(at)?;
    match (token.kind(), token.parent()?.kind()) {
        (Kind::String, Kind::Header | Kind::Import | Kind::Include) => Some(token.inside().0),
        (Kind::Comment, _) if token.range().start == 0 => named_in_comment(&view.document),
        _ => None,
    }
}
