//! Line ends and indentation.

use torok_compiler::syntax::{Kind, SyntaxNode, SyntaxTree};

use super::spaces::{between, is_within_text};

const STEP: usize = 2;

/// How much is laid out anew.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Everything,
    /// The spaces within a line stay, and so does the end of the file.
    Indentation,
}

/// A token, with the white space before it.
struct Spaced<'t> {
    gap: &'t str,
    token: SyntaxNode<'t>,
}

#[derive(Default)]
struct Page<'t> {
    text: String,
    /// The indentation of the current line.
    indent: usize,
    /// For each open bracket, its node and the indentation of its line.
    brackets: Vec<(SyntaxNode<'t>, usize)>,
    /// For each open bar string, its node and the column of its first bar.
    bars: Vec<(SyntaxNode<'t>, usize)>,
    /// The column after the last character.
    column: usize,
}

fn is_symbol(token: SyntaxNode<'_>, any_of: &[&str]) -> bool {
    token.kind() == Kind::Symbol && any_of.contains(&token.text())
}

fn opens(token: SyntaxNode<'_>) -> bool {
    is_symbol(token, &["{", "[", "(", "${"])
}

fn closes(token: SyntaxNode<'_>) -> bool {
    is_symbol(token, &["}", "]", ")"])
}

pub(super) fn lay_out(tree: &SyntaxTree, reach: Reach) -> String {
    let mut tokens = Vec::new();
    let mut gap = "";
    for token in tree.tokens() {
        if token.kind() == Kind::Whitespace {
            gap = token.text();
        } else {
            tokens.push(Spaced { gap: std::mem::take(&mut gap), token });
        }
    }
    let mut page = Page::default();
    // The position of the latest token that is no comment, and that of the next.
    let mut last_code = None;
    let mut next_code = 0;
    for (position, &Spaced { gap, token }) in tokens.iter().enumerate() {
        while next_code < position
            || tokens.get(next_code).is_some_and(|next| next.token.kind() == Kind::Comment)
        {
            next_code += 1;
        }
        let Some(previous) = position.checked_sub(1).map(|before| tokens[before].token) else {
            page.write(token);
            last_code = Some(token);
            continue;
        };
        if gap.contains('\n') {
            let has_blank_line =
                gap.matches('\n').count() > 1 && !opens(previous) && !closes(token);
            let code = tokens.get(next_code).map(|next| next.token);
            let indent = page.indent_for(code, token.kind() == Kind::Comment, last_code);
            page.start_line(has_blank_line, indent);
        } else if reach == Reach::Indentation {
            page.push(gap);
        } else if !is_within_text(previous, token) {
            page.push(&" ".repeat(between(previous, gap, token)));
        }
        page.write(token);
        last_code = Some(token).filter(|token| token.kind() != Kind::Comment).or(last_code);
    }
    if !tokens.is_empty() && (reach == Reach::Everything || gap.contains('\n')) {
        page.push("\n");
    }
    page.text
}

impl<'t> Page<'t> {
    fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.column = match text.rsplit_once('\n') {
            Some((_, last)) => last.chars().count(),
            None => self.column + text.chars().count(),
        };
    }

    fn start_line(&mut self, has_blank_line: bool, indent: usize) {
        self.push(if has_blank_line { "\n\n" } else { "\n" });
        self.push(&" ".repeat(indent));
        self.indent = indent;
    }

    fn write(&mut self, token: SyntaxNode<'t>) {
        let Some(owner) = token.parent() else { return };
        self.bars.retain(|(bar, _)| bar.range().end > token.range().start);
        if opens(token) {
            self.brackets.push((owner, self.indent));
        } else if closes(token) {
            // What follows a bracket goes on from the line that opened it.
            self.indent = self.brackets.pop().map_or(0, |(_, indent)| indent);
        } else if owner.kind() == Kind::BarString && owner.range().start == token.range().start {
            self.bars.push((owner, self.column));
        }
        self.push(if token.kind() == Kind::Comment {
            token.text().trim_end()
        } else {
            token.text()
        });
    }

    /// The indentation of a line that starts with `code`, or with a comment that comes before it.
    fn indent_for(
        &self,
        code: Option<SyntaxNode<'t>>,
        is_comment: bool,
        last_code: Option<SyntaxNode<'t>>,
    ) -> usize {
        let Some(code) = code else { return 0 };
        if let Some(&(_, column)) = self.bars.iter().find(|&&(bar, _)| Some(bar) == code.parent()) {
            return column;
        }
        let bracket = self.brackets.last();
        let inside = bracket.map_or(0, |&(_, indent)| indent + STEP);
        if closes(code) && !is_comment {
            return inside.saturating_sub(STEP);
        }
        let holder = bracket.map_or(code.tree().root(), |&(owner, _)| owner);
        let mut started =
            code.ancestors().take_while(|outer| outer.range().start == code.range().start);
        let starts_item = code.parent() == Some(holder)
            || started.any(|outer| outer.parent() == Some(holder))
            || last_code.is_some_and(|last| last.kind() == Kind::Doc);
        if starts_item { inside } else { inside + STEP }
    }
}
