// The rules that the four languages include. No file has this grammar as its own.

import { barString, barText } from "./bar-string";
import { ASSIGN, BEFORE_VALUE, BRACKETED, NAME, NUMBER, PARENTHESIZED, VALUE_END } from "./lexical";
import { anyOf, braces, type Grammar, groups, own, phrase, re, scope, token } from "./textmate";

const control = anyOf(
  token("keyword.control.conditional", re`\bif${BEFORE_VALUE}`),
  token("keyword.control.conditional", re`\belse(?=\s*(?:\{|if\b|$))`),
  phrase(
    re`\b(for)\s+(${NAME})\s+(in)\b`,
    "keyword.control.loop",
    "variable.other",
    "keyword.control.loop",
  ),
  phrase(re`\b(convert)\s*(${BRACKETED})(?=\s*\()`, "keyword.other.convert", "keyword.other.unit"),
);

// Only these three functions may have a space before their arguments.
const CALLED = re`(?:${NAME}(?=\()|\b(?:join|vjoin|file)(?=[ \t]+\())`;

const names = anyOf(
  phrase(re`(::)\s*(${NAME})`, "punctuation.accessor", "entity.name.type"),
  phrase(re`(\.)?(${CALLED})`, "punctuation.accessor", "entity.name.function"),
  phrase(re`(\.)(${NAME})`, "punctuation.accessor", "variable.other.property"),
  token("constant.language.boolean", re`\b(?:true|false)\b`),
  token("variable.language", re`\b(?:root|value)\b`),
  token("variable.other", NAME),
);

// Where a value is due, `||` starts a bar string whose text starts with a bar. At the start of a
// line the token before is out of sight, so it is "or" unless the line looks like text.
const OR = re`(?:(?<=${VALUE_END})\s*|^\s*(?=\|\|\s(?!.*(?:\$\{|\|\s*$))))(\|\|)`;

const operators = anyOf(
  phrase(OR, "keyword.operator.logical"),
  token("keyword.operator.presence", re`\?\?|!?\?`),
  token("keyword.operator.comparison", "[=!]=|[<>]=?"),
  token("keyword.operator.logical", "&&?|!"),
  token("keyword.operator.arithmetic", "[-−+*/%]"),
);

const declaration = anyOf(
  phrase(re`(${NAME})\s*(${ASSIGN})`, "variable.other.definition", "keyword.operator.assignment"),
  phrase(
    re`\b(def)\s+(${NAME})\s*(\([^()]*\)?)`,
    "storage.type.function",
    "entity.name.function",
    anyOf(token("variable.parameter", NAME)),
  ),
  token("keyword.control.import", re`\b(?:schema|import)(?=\s*")`),
  token("keyword.other.floats", re`\bfloats(?=\s*")`),
  token("keyword.control.require", re`\brequire${BEFORE_VALUE}`),
);

export const sharedGrammar: Grammar = {
  scopeName: "source.torok",
  patterns: [],
  repository: {
    comment: token("comment.line.double-dash", "--.*"),
    // These strings have no escapes, unlike those of data.
    string: {
      name: scope("string.quoted.double"),
      begin: '(")',
      end: '(")',
      captures: groups("punctuation.definition.string"),
    },
    unit: token("keyword.other.unit", PARENTHESIZED),
    number: phrase(
      re`(${NUMBER})(?:\s*(${PARENTHESIZED}))?`,
      "constant.numeric",
      anyOf(own("unit")),
    ),
    // The parts of an expression that read the same inside a template's tag as anywhere else.
    term: anyOf(
      own("string"),
      own("number"),
      control,
      names,
      operators,
      token("keyword.operator.assignment", "="),
      token("punctuation.separator", "[,;]"),
    ),
    expression: anyOf(
      own("comment"),
      own("term"),
      braces(own("expression")),
      barString({ text: barText(own("expression")), comment: own("comment") }),
    ),
    declaration,
  },
};
