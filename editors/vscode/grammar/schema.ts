// Schemas (`.ocs`).

import { ASSIGN, NAME, PARENTHESIZED } from "./lexical";
import {
  anyOf,
  braces,
  type Grammar,
  groups,
  own,
  phrase,
  re,
  type Rule,
  scope,
  shared,
  token,
} from "./textmate";

const DOC_START = re`\[--`;
const COLON = ":(?!:)";

// This older spelling has no brackets around its unit, so a final `*` is the field's.
const QUANTITY = re`\bquantity\s+in\s+dim\s+of\s+`;
const BARE_UNIT = re`(?:[\w/^()]|-(?!-)|\*+(?=[\w(]))+`;
const TYPE = re`${QUANTITY}${BARE_UNIT}|float\s*${PARENTHESIZED}|${NAME}`;

const type = anyOf(
  phrase(`(${QUANTITY})(${BARE_UNIT})`, "support.type.primitive", "keyword.other.unit"),
  token("support.type.primitive", re`\b(?:int|float|string|bool)\b`),
  token("entity.name.type", NAME),
  shared("unit"),
);

const field = phrase(
  re`\.?(${NAME})\s*(${COLON})(?:\s*(map\s+of\s+)?(${TYPE})(?:\s*\[\s*([0-9]+)\s*\])?\s*([?*+])?)?`,
  "variable.other.property",
  "punctuation.separator.key-value",
  "storage.modifier.map",
  type,
  "constant.numeric",
  "keyword.operator.quantifier",
);

// The separator is optional, so the start of the next field ends a default too.
const defaultValue: Rule = {
  begin: `(${ASSIGN})`,
  beginCaptures: groups("keyword.operator.assignment"),
  end: re`(?=[;,}]|\bwhere\b|${DOC_START}|\.?${NAME}\s*:)`,
  patterns: [{ include: "source.torok-data#value" }],
};

const variant: Rule = {
  begin: `(${NAME})`,
  beginCaptures: groups("variable.other.enummember"),
  end: `(?=[;,}]|${DOC_START})`,
  patterns: [shared("comment"), own("fields"), type],
};

const union: Rule = {
  begin: re`\b(union)\s+(${NAME})`,
  beginCaptures: groups("storage.type.union", "entity.name.type"),
  end: re`(?<=\})`,
  patterns: [shared("comment"), braces(own("doc"), shared("comment"), variant)],
};

export const schemaGrammar: Grammar = {
  scopeName: "source.torok-schema",
  patterns: [
    own("doc"),
    union,
    phrase(
      re`\b(block)\s+(${NAME})(?:\s+(extends)\s+(${NAME}))?`,
      "storage.type.block",
      "entity.name.type",
      "storage.modifier.extends",
      "entity.other.inherited-class",
    ),
    phrase(re`\b(unit)\s+(${NAME})(?=\s*${ASSIGN})`, "storage.type.unit", "keyword.other.unit"),
    token("storage.type.root", re`\broot(?=\s*(?:\{|--|$))`),
    token("keyword.control.import", re`\bimport(?=\s*")`),
    own("fields"),
    own("constraint"),
  ],
  repository: {
    doc: { name: scope("comment.block.documentation"), begin: DOC_START, end: re`--\]` },
    fields: braces(own("doc"), field, defaultValue, own("constraint")),
    // Nothing marks the end of a condition, so whatever is no definition counts as an expression.
    constraint: anyOf(token("keyword.control.where", re`\bwhere\b`), shared("expression")),
  },
};
