// Data files (`.blok`). Schemas include `value` for their defaults.

import { NAME } from "./lexical";
import {
  anyOf,
  braces,
  type Grammar,
  groups,
  own,
  phrase,
  re,
  scope,
  shared,
  token,
} from "./textmate";

const key = phrase(
  re`(${NAME}|"(?:[^"\\]|\\.)*+")\s*(:)`,
  "support.type.property-name",
  "punctuation.separator.key-value",
);

export const dataGrammar: Grammar = {
  scopeName: "source.torok-data",
  patterns: [key, own("value")],
  repository: {
    string: {
      name: scope("string.quoted.double"),
      begin: '(")',
      end: '(")',
      captures: groups("punctuation.definition.string"),
      patterns: [
        token("constant.character.escape", re`\\(?:["'\\abfnrtv]|[0-9]+|x\h+|o[0-7]+)`),
        token("invalid.illegal.escape", re`\\.?`),
      ],
    },
    value: anyOf(
      shared("comment"),
      own("string"),
      token("constant.numeric", re`[-−+](?=\.?[0-9])`),
      shared("number"),
      // Data has no other parentheses, so this also finds the unit after a list.
      shared("unit"),
      token("constant.language.boolean", re`\b(?i:true|false)\b`),
      token("variable.other.enummember", NAME),
      braces(key, own("value")),
      { begin: re`\[`, end: re`\]|(?=\})`, patterns: [own("value")] },
      token("punctuation.separator", ","),
    ),
  },
};
