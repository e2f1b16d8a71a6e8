//! The kinds of warning, and the names that `--allow` knows them by. A name never changes.

macro_rules! warnings {
    ($(#[doc = $doc:literal] $id:ident = $name:literal;)*) => {
        /// A kind of warning. `docs/warnings.md` explains each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Warning {
            $(#[doc = $doc] $id,)*
        }

        impl Warning {
            /// The names of all the kinds.
            pub const NAMES: &[&str] = &[$($name),*];
        }
    };
}

warnings! {
    /// A plain number meets an angle that is not in radians, or a percentage.
    NumberAsAngle = "number-as-angle";
    /// An angle that has a unit is converted by hand as well.
    AngleTimesPi = "angle-times-pi";
    /// A number is printed in a unit that the program does not show.
    UnclearUnit = "unclear-unit";
    /// Turns are taken for radians, or radians for turns.
    TurnsAsRadians = "turns-as-radians";
    /// A difference is taken for a temperature, or the other way round.
    TemperatureDifference = "temperature-difference";
    /// A number or a word is a condition.
    ValueAsCondition = "value-as-condition";
    /// Text that looks like a number is computed with as text.
    NumberAsText = "number-as-text";
    /// The syntax of another language means something else here.
    ForeignSyntax = "foreign-syntax";
    /// A copied file has a tag in it.
    UnmarkedTemplate = "unmarked-template";
    /// A template folder has a schema that no template names.
    UnusedSchema = "unused-schema";
    /// A string has a backslash that escapes nothing.
    NotAnEscape = "not-an-escape";
    /// A loop's key is taken for its element.
    KeyAsElement = "key-as-element";
    /// An optional number is printed, and nothing tests for it.
    UntestedOptional = "untested-optional";
    /// A comparison can never hold.
    NeverEqual = "never-equal";
    /// `len` counts what is always one value.
    LenOfOne = "len-of-one";
    /// Numbers are printed with nothing between them.
    UnseparatedNumbers = "unseparated-numbers";
    /// A transformer writes no file, or nothing to one.
    NoOutput = "no-output";
    /// A part of an output's path is empty.
    EmptyPathPart = "empty-path-part";
    /// The data lacks a name, and has one much like it.
    MisspeltName = "misspelt-name";
    /// A map lacks a key, and nothing tests for that.
    MissingKey = "missing-key";
    /// A tag that starts like a comment prints a value.
    ValueAfterComment = "value-after-comment";
    /// Nothing reads a `--set`.
    UnusedSetting = "unused-setting";
    /// A row of a table that may be a case is taken for units or for a title.
    SkippedRow = "skipped-row";
    /// Some inputs will fail.
    MayFail = "may-fail";
    /// A selector's step selects nothing.
    SelectsNothing = "selects-nothing";
    /// A rule renders nothing.
    UnusedRule = "unused-rule";
    /// `${…}` or `{{…}}` stands where it is plain text.
    UnfilledHole = "unfilled-hole";
    /// Operators group differently in another language.
    Precedence = "precedence";
    /// The arguments of `join` are the wrong way round.
    SwappedJoin = "swapped-join";
    /// A config's block overrides nothing.
    UnusedBlock = "unused-block";
    /// Two inputs would write to one folder.
    SharedFolder = "shared-folder";
    /// Shards may write to one archive.
    SharedArchive = "shared-archive";
    /// A shard writes no manifest, since its study is too large.
    NoManifest = "no-manifest";
    /// A tree does not match its pattern.
    Mismatch = "mismatch";
}

impl Warning {
    /// Its name.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}
