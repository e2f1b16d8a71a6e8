//! The kinds of tokens and nodes.

/// What a part of a syntax tree is. The tokens come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Spaces and line ends.
    Whitespace,
    /// `-- note`, without its line end, or all that a comment tag holds.
    Comment,
    /// `[-- text --]` in a schema.
    Doc,
    /// A name.
    Word,
    /// A word that the language gives a meaning here.
    Keyword,
    /// Punctuation or an operator.
    Symbol,
    /// `2.5`
    Number,
    /// `"text"`
    String,
    /// A unit with its brackets, if it has any.
    Unit,
    /// Literal text of a template, or of one line of a bar string.
    Text,
    /// Text that could not be read.
    Invalid,

    /// The whole text.
    File,
    /// Text with a syntax error, and whatever could be made out in it.
    Error,
    /// The empty place of something that is lacking. It stands only within an `Error`.
    Missing,

    /// A number, perhaps with a unit.
    NumberLiteral,
    /// A string in double quotes.
    StringLiteral,
    /// `|text ${value}`
    BarString,
    /// `${value}`
    Hole,
    /// A reference to a variable or a field.
    Name,
    /// `loop.key`, `..name` and their kin in a template.
    LoopReference,
    /// `value.field`
    Field,
    /// `value::type`, or `::type`
    Descend,
    /// `value[index or condition]`
    Bracket,
    /// `f(a, b)`
    Call,
    /// `a.f(b)`
    MethodCall,
    /// `value?` or `value!?`
    Presence,
    /// `!value` or `-value`
    Unary,
    /// `a + b` and the other operators.
    Binary,
    /// `(value)`
    Parenthesized,
    /// `[a, b]`
    List,
    /// `if c { a } else { b }`
    If,
    /// `for x in items { body }`
    For,
    /// `{ value }` in an `if` or a `for`.
    Braced,
    /// `convert[unit](value)`
    Convert,

    /// `schema "path"`
    Header,
    /// `name = value`
    Bind,
    /// `file << value`
    Write,
    /// `render selector body`
    Render,
    /// `in selector { declarations }`
    In,
    /// `require condition "message"`
    Require,
    /// `def name(a, b) = value`. In the tag that opens a section it has no value.
    Def,
    /// The `(a, b)` of a `def`.
    Parameters,
    /// `import "path"`
    Import,
    /// `include "path"`
    Include,
    /// `floats "%.6e"`
    Floats,

    /// An opening tag, its body, and its `{{end}}`.
    Section,
    /// `{{value}}`
    PrintTag,
    /// `{{if condition}}`
    IfTag,
    /// `{{else if condition}}`
    ElseIfTag,
    /// `{{else}}`
    ElseTag,
    /// `{{for items}}` or `{{for key: items}}`
    ForTag,
    /// `{{for name in items}}`
    ForInTag,
    /// `{{def name(a, b)}}`
    DefTag,
    /// A declaration between braces, such as `{{name = value}}`.
    DeclarationTag,
    /// `{{-- note}}`
    CommentTag,
    /// `{{contains path.WORD}}`
    ContainsTag,
    /// `{{file name}}`
    FileTag,
    /// `{{end}}`
    EndTag,
    /// `{{raw}}`
    RawTag,
    /// `{{endraw}}`
    EndRawTag,

    /// `block name extends base { fields }`
    BlockDefinition,
    /// `union name { variants }`
    UnionDefinition,
    /// `root { fields }`
    RootDefinition,
    /// `unit name = 2.5 (m);`
    UnitDefinition,
    /// `extends base`
    Extends,
    /// The fields or variants between braces.
    Members,
    /// `name: type?;`
    FieldDefinition,
    /// `Tag payload;`
    VariantDefinition,
    /// A type, by its name.
    NamedType,
    /// `float (unit)`
    QuantityType,

    /// The `map of` before a type.
    MapOf,
    /// `[3]`
    Length,
    /// `= value` after a field's type.
    Default,
    /// `where condition "message"`
    Where,
    /// `name: value` in a data file.
    DataField,
    /// `{ fields }` in a data file.
    DataBlock,
    /// A tag and its payload, or a bool, in a data file.
    DataVariant,
}

impl Kind {
    /// Whether it is a leaf, with text of its own.
    pub fn is_token(self) -> bool {
        (self as u8) < Self::File as u8
    }

    /// Whether it is a tag that opens a section.
    pub(crate) fn opens_section(self) -> bool {
        use Kind::*;
        matches!(self, IfTag | ContainsTag | ForTag | ForInTag | FileTag | DefTag)
    }

    /// Whether it is white space or a comment, which means nothing to a program.
    pub fn is_trivia(self) -> bool {
        matches!(self, Self::Whitespace | Self::Comment)
    }
}
