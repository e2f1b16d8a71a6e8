//! The function table. A function's position here is its number in bytecode.
//!
//! A row has the variant, the name, how it is written, the fewest and the most operands, their
//! types, how blocks are passed, the rule for units, the result, and the implementation.

use serde::{Deserialize, Serialize};

use super::signature::{Needs, Signature};
use super::{
    FunctionInfo, Param, Returns, UnitRule, arithmetic, compare, escape, fit, format, reshape,
    sequence, text,
};

const ANY: usize = 255;

macro_rules! functions {
    (@takes [$($needs:ident),*]) => { Signature::Takes(&[$(Needs::$needs),*]) };
    (@takes $special:ident) => { Signature::$special };
    (@run) => { None };
    (@run $run:path) => { Some($run) };
    ($(
        $(#[doc = $doc:literal])+
        $id:ident $name:literal $signature:literal ($fewest:expr, $most:expr)
            $takes:tt $param:ident $units:ident -> $returns:ident $(= $run:path)?;
    )*) => {
        /// A function or operator.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Function {
            $($(#[doc = $doc])+ $id,)*
        }

        static TABLE: &[FunctionInfo] = &[$(FunctionInfo {
            name: $name,
            signature: $signature,
            doc: concat!($($doc),+).trim_ascii(),
            arity: ($fewest, $most),
            takes: functions!(@takes $takes),
            param: Param::$param,
            returns: Returns::$returns,
            units: UnitRule::$units,
            run: functions!(@run $($run)?),
        }),*];

        impl Function {
            /// Every function, in the table's order.
            pub const ALL: &[Self] = &[$(Self::$id),*];

            /// Its row of the table.
            #[inline]
            pub fn info(self) -> &'static FunctionInfo {
                &TABLE[self as usize]
            }
        }
    };
}

functions! {
    /// The sum of two numbers, in the left one's unit, or two strings joined.
    Add "+" "a + b" (2, 2) Addition Data Add -> ByTypes = arithmetic::add;
    /// The difference, in the left side's unit; with one operand, its negation.
    Subtract "-" "a - b" (1, 2) [Number] Data Add -> ByTypes = arithmetic::subtract;
    /// The product of two numbers, or a string repeated.
    Multiply "*" "a * b" (2, 2) Multiplication Data Multiply -> ByTypes = arithmetic::multiply;
    /// The quotient, always a float.
    Divide "/" "a / b" (2, 2) [Number] Data Divide -> Float = arithmetic::divide;
    /// The remainder, with the sign of `b`.
    Remainder "%" "a % b" (2, 2) [Number] Data Add -> ByTypes = arithmetic::remainder;
    /// Whether they are equal. Ints and floats compare by value; what is absent equals no value.
    Equal "==" "a == b" (2, 2) Equality Data Compare -> Bool = compare::equal;
    /// The opposite of `==`.
    NotEqual "!=" "a != b" (2, 2) Equality Data Compare -> Bool = compare::not_equal;
    /// Whether a number, or a string in byte order, comes before another.
    Less "<" "a < b" (2, 2) Order Data Compare -> Bool = compare::order;
    /// Whether `a` comes before `b` or equals it.
    LessOrEqual "<=" "a <= b" (2, 2) Order Data Compare -> Bool = compare::order;
    /// Whether `a` comes after `b`.
    Greater ">" "a > b" (2, 2) Order Data Compare -> Bool = compare::order;
    /// Whether `a` comes after `b` or equals it.
    GreaterOrEqual ">=" "a >= b" (2, 2) Order Data Compare -> Bool = compare::order;
    /// Whether both hold; `b` is evaluated only if `a` does. Also written `&`.
    And "&" "a && b" (2, ANY) [Anything] Data Ignore -> Bool;
    /// Whether either holds; `b` is evaluated only if `a` does not.
    Or "|" "a || b" (2, ANY) [Anything] Data Ignore -> Bool;
    /// Whether `a` does not hold.
    Negate "!" "!a" (1, 1) [Anything] Data Ignore -> Bool;
    /// `a`, or `b` if `a` is absent, null or an empty list.
    Default "??" "a ?? b" (2, 2) [Anything] Data Ignore -> ByValues;
    /// Whether `a` has at least one element.
    Filled "filled?" "a?" (1, 1) [Anything] Data Ignore -> Bool;
    /// Whether `a` has no element.
    Empty "empty?" "a!?" (1, 1) [Anything] Data Ignore -> Bool;

    /// `a == b`.
    Eq "eq" "eq(a, b)" (2, 2) Equality Data Compare -> Bool = compare::equal;
    /// `a < b`.
    Lt "lt" "lt(a, b)" (2, 2) Order Data Compare -> Bool = compare::order;
    /// `a <= b`.
    Lte "lte" "lte(a, b)" (2, 2) Order Data Compare -> Bool = compare::order;
    /// `a > b`.
    Gt "gt" "gt(a, b)" (2, 2) Order Data Compare -> Bool = compare::order;
    /// `a >= b`.
    Gte "gte" "gte(a, b)" (2, 2) Order Data Compare -> Bool = compare::order;
    /// `a && b`.
    Both "both" "both(a, b, …)" (2, ANY) [Anything] Data Ignore -> Bool;
    /// The same as the "or" operator.
    Either "either" "either(a, b, …)" (2, ANY) [Anything] Data Ignore -> Bool;
    /// `!a`.
    Not "not" "not(a)" (1, 1) [Anything] Data Ignore -> Bool;
    /// `a * b`.
    Times "times" "times(a, b)" (2, 2) Multiplication Data Multiply -> ByTypes
        = arithmetic::multiply;

    /// The elements of `items`, rendered, with `separator` between them.
    Join "join" "join(separator, items)" (2, 2) [Anything] Text Ignore -> Text;
    /// The elements of `items`, rendered, one a line.
    Vjoin "vjoin" "vjoin(items)" (1, 1) [Anything] Text Ignore -> Text;
    /// Creates an output file and gives its handle. In transformers only.
    File "file" "file(name)" (1, 1) [Anything] Text Ignore -> ByValues;
    /// `file(name)`, with execute permission.
    Script "script" "script(name)" (1, 1) [Anything] Text Ignore -> ByValues;

    /// The text of all its arguments, one after another.
    Concat "concat" "concat(a, …)" (1, ANY) [Text] Text Ignore -> Text = text::concat;
    /// The text of a value.
    ToS "to_s" "to_s(value)" (1, 1) [Text] Text Ignore -> Text = text::concat;
    /// The first letter in upper case and the rest in lower.
    Capitalize "capitalize" "capitalize(text)" (1, 1) [String] Text Ignore -> Text
        = text::capitalize;
    /// In upper case.
    Upper "upper" "upper(text)" (1, 1) [String] Text Ignore -> Text = text::upper;
    /// In lower case.
    Lower "lower" "lower(text)" (1, 1) [String] Text Ignore -> Text = text::lower;
    /// Without white space at either end.
    Trim "trim" "trim(text)" (1, 1) [String] Text Ignore -> Text = text::trim;
    /// With every `old` changed to `new`.
    Replace "replace" "replace(text, old, new)" (3, 3) [String] Text Ignore -> Text = text::replace;
    /// The parts between separators; without one, the words.
    Split "split" "split(text[, separator])" (1, 2) [String] Text Ignore -> Texts = text::split;
    /// Whether a string holds `part`, a sequence has it as an element, or an object as a key.
    Contains "contains" "contains(whole, part)" (2, 2) Containment Data Compare -> Bool
        = compare::contains;
    /// Whether `value`, or one of its direct children, is a string that holds `word`.
    Mentions "mentions" "mentions(value, word)" (2, 2) [Anything, String] Data Ignore -> Bool
        = compare::mentions;
    /// C's `printf`: `d i x X o f F e E g G s`, the flags `-+ #0`, a width and a precision. `x` and
    /// `o` keep a minus sign. `D` is `E` with Fortran's letter, and the flag `!` fails the input if
    /// the text is wider than the width.
    Format "format" "format(pattern, value, …)" (1, ANY) Format Text Ignore -> Text
        = format::format;
    /// With `width` spaces before every line but the first.
    Indent "indent" "indent(width, text)" (2, 2) [Int, Text] Text Ignore -> Text = text::indent;

    /// The number of elements or entries; of a string, its characters.
    Len "len" "len(items)" (1, 1) [Anything] Opaque Ignore -> Int = sequence::len;
    /// The sum, in the first element's unit. An empty sum is `0`.
    Sum "sum" "sum(items)" (1, 1) Numbers Data Alike -> ByValues = sequence::sum;
    /// The least of all the numbers or strings in its arguments.
    Min "min" "min(items, …)" (1, ANY) Ordered Data Alike -> ByValues = sequence::min;
    /// The greatest of all the numbers or strings in its arguments.
    Max "max" "max(items, …)" (1, ANY) Ordered Data Alike -> ByValues = sequence::max;
    /// The numbers or strings in ascending order.
    Sorted "sorted" "sorted(items)" (1, 1) Ordered Data Alike -> ByValues = sequence::sorted;
    /// The ints from `start` (default 0) up to but not including `end`.
    Range "range" "range([start, ]end[, step])" (1, 3) [Int] Data Plain -> Ints = sequence::range;

    /// The magnitude.
    Abs "abs" "abs(x)" (1, 1) [Number] Data Keep -> ByTypes = arithmetic::abs;
    /// The nearest int, or the nearest number with `digits` decimals. Halves go to the even side.
    Round "round" "round(x[, digits])" (1, 2) [Number, Int] Data Keep -> ByTypes
        = arithmetic::round;
    /// The greatest int that is not above `x`.
    Floor "floor" "floor(x)" (1, 1) [Number] Data Keep -> Int = arithmetic::floor;
    /// The least int that is not below `x`.
    Ceil "ceil" "ceil(x)" (1, 1) [Number] Data Keep -> Int = arithmetic::ceil;
    /// The square root.
    Sqrt "sqrt" "sqrt(x)" (1, 1) [Number] Data Root -> Float = arithmetic::sqrt;
    /// `x` to the power `y`: an int if both are and `y` is not negative. A quantity needs a literal
    /// `y` that leaves its unit with whole powers.
    Pow "pow" "pow(x, y)" (2, 2) [Number] Data Power -> ByValues = arithmetic::pow;
    /// The logarithm, natural unless a base is given.
    Log "log" "log(x[, base])" (1, 2) [Number] Data Plain -> Float = arithmetic::log;
    /// *e* to the power `x`.
    Exp "exp" "exp(x)" (1, 1) [Number] Data Plain -> Float = arithmetic::exp;
    /// The sine of a plain number of radians, or of an angle in any unit.
    Sin "sin" "sin(x)" (1, 1) [Number] Data Plain -> Float = arithmetic::sin;
    /// The cosine of a plain number of radians, or of an angle in any unit.
    Cos "cos" "cos(x)" (1, 1) [Number] Data Plain -> Float = arithmetic::cos;
    /// A number cut toward zero, a bool as 0 or 1, or a string read as an int. Drops the unit.
    Int "int" "int(x)" (1, 1) [Numeric] Data Ignore -> Int = arithmetic::int;
    /// A number, a bool or a string as a float. Drops the unit.
    Float "float" "float(x)" (1, 1) [Numeric] Data Ignore -> Float = arithmetic::float;

    /// Any value as JSON, without spaces.
    Json "json" "json(value)" (1, 1) [Anything] Data Ignore -> Text = escape::json;
    /// One word for a POSIX shell, quoted if it must be.
    QuoteShell "quote_shell" "quote_shell(text)" (1, 1) [Text] Text Ignore -> Text = escape::shell;
    /// One CSV field, quoted if it must be.
    QuoteCsv "quote_csv" "quote_csv(text)" (1, 1) [Text] Text Ignore -> Text = escape::csv;
    /// With `&`, `<`, `>` and both quotes as character references.
    EscapeHtml "escape_html" "escape_html(text)" (1, 1) [Text] Text Ignore -> Text = escape::html;

    /// The number π.
    Pi "pi" "pi()" (0, 0) [] Data Plain -> Float = arithmetic::pi;
    /// The tangent of a plain number of radians, or of an angle in any unit.
    Tan "tan" "tan(x)" (1, 1) [Number] Data Plain -> Float = arithmetic::tan;
    /// The arcsine, in radians.
    Asin "asin" "asin(x)" (1, 1) [Number] Data Plain -> Float = arithmetic::asin;
    /// The arccosine, in radians.
    Acos "acos" "acos(x)" (1, 1) [Number] Data Plain -> Float = arithmetic::acos;
    /// The arctangent, in radians.
    Atan "atan" "atan(x)" (1, 1) [Number] Data Plain -> Float = arithmetic::atan;
    /// The angle of the point (`x`, `y`) in radians, from −π to π.
    Atan2 "atan2" "atan2(y, x)" (2, 2) [Number] Data Ratio -> Float = arithmetic::atan2;
    /// The length of a vector, in the unit of its first component.
    Hypot "hypot" "hypot(x, y, …)" (2, ANY) [Number] Data Alike -> Float = arithmetic::hypot;
    /// The hyperbolic sine.
    Sinh "sinh" "sinh(x)" (1, 1) [Number] Data Plain -> Float = arithmetic::sinh;
    /// The hyperbolic cosine.
    Cosh "cosh" "cosh(x)" (1, 1) [Number] Data Plain -> Float = arithmetic::cosh;
    /// The hyperbolic tangent.
    Tanh "tanh" "tanh(x)" (1, 1) [Number] Data Plain -> Float = arithmetic::tanh;
    /// The logarithm to base 10.
    Log10 "log10" "log10(x)" (1, 1) [Number] Data Plain -> Float = arithmetic::log10;
    /// `n` evenly spaced floats from `a` to `b`, both included, in the unit of `a`. Each is the
    /// float nearest to its exact value.
    Linspace "linspace" "linspace(a, b, n)" (3, 3) [Number, Number, Int] Data Span -> Floats
        = sequence::linspace;
    /// As `linspace`, with a constant ratio between neighbours.
    Geomspace "geomspace" "geomspace(a, b, n)" (3, 3) [Number, Number, Int] Data Span -> Floats
        = sequence::geomspace;
    /// Whether `text` starts with `prefix`.
    StartsWith "starts_with" "starts_with(text, prefix)" (2, 2) [String] Text Ignore -> Bool
        = text::starts_with;
    /// Whether `text` ends with `suffix`.
    EndsWith "ends_with" "ends_with(text, suffix)" (2, 2) [String] Text Ignore -> Bool
        = text::ends_with;
    /// `quote_csv`, with a `'` before text that a spreadsheet would take for a formula.
    QuoteSheet "quote_sheet" "quote_sheet(text)" (1, 1) [Text] Text Ignore -> Text = escape::sheet;
    /// Exactly `width` bytes, or the input fails. A float keeps as many digits as fit. The one
    /// `style` is `"nastran"`.
    Fit "fit" "fit(width, value[, style])" (2, 3) Fit Text Ignore -> Text = fit::fit;
    /// The elements in the order of `key`, which is read with each as the context. Equal ones keep
    /// their order, and a list as the key sorts by each of its elements in turn.
    SortBy "sort_by" "sort_by(items, key)" (2, 2) [Anything] Opaque Ignore -> Elements;
    /// For each value of `key`, in order of first appearance, a group with that `key` and its
    /// `items`.
    GroupBy "group_by" "group_by(items, key)" (2, 2) [Anything] Opaque Ignore -> Elements;
    /// The first of each set of equal elements, or of those with an equal `key`.
    Unique "unique" "unique(items[, key])" (1, 2) [Anything] Opaque Ignore -> Elements;
    /// The elements, or a string's characters, from the last to the first.
    Reversed "reversed" "reversed(items)" (1, 1) [Anything] Opaque Ignore -> Elements
        = reshape::reversed;
    /// The elements or characters from `start` up to but not including `end`. Both count from 0,
    /// or from the end if they are negative.
    Slice "slice" "slice(items, start[, end])" (2, 3) [Anything, Int] Opaque Ignore -> Elements
        = reshape::slice;
    /// Lists of `n` elements, or strings of `n` characters. The last may be shorter.
    Chunks "chunks" "chunks(items, n)" (2, 2) [Anything, Int] Opaque Ignore -> Elements
        = reshape::chunks;
    /// The list of the first elements, then that of the second ones, until the shortest ends.
    Zip "zip" "zip(a, b, …)" (2, ANY) [Anything] Opaque Ignore -> Elements = reshape::zip;
    /// The keys of a map or an object, or the names of a block's fields that have a value.
    Keys "keys" "keys(map)" (1, 1) [Object] Opaque Ignore -> Elements = reshape::keys;
    /// The values that go with its `keys`.
    Values "values" "values(map)" (1, 1) [Object] Opaque Ignore -> Elements = reshape::values;
}
