// Templates (`.tpl`): plain text with `{{…}}` tags in it.

import { barString, barText } from "./bar-string";
import { BEFORE_VALUE, NAME, VALUE_END } from "./lexical";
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

// In a longer run of braces, the last two open the tag.
const OPEN = re`\{\{(?!\{)`;
const CLOSE = re`\}\}`;
const BEGIN_SCOPE = "punctuation.definition.template-expression.begin";
const END_SCOPE = "punctuation.definition.template-expression.end";

const commentTag: Rule = {
  name: scope("comment.block"),
  begin: re`${OPEN}\s*--`,
  end: CLOSE,
  patterns: [own("commentedTag")],
};

const raw: Rule = {
  contentName: scope("markup.raw"),
  begin: re`(${OPEN})\s*(raw)\s*(${CLOSE})`,
  end: re`(${OPEN})\s*(endraw)\s*(${CLOSE})`,
  captures: groups(BEGIN_SCOPE, "keyword.control.raw", END_SCOPE),
};

// These words mean something only at the start of a tag, which is where `\G` matches.
const head = anyOf(
  phrase(re`\G\s*(end)(?=\s*(?:${CLOSE}|$))`, "keyword.control.end"),
  phrase(re`\G\s*(else)(?=\s*${CLOSE})`, "keyword.control.conditional"),
  phrase(re`\G\s*(for)(?!\s+${NAME}\s+in\b)${BEFORE_VALUE}`, "keyword.control.loop"),
  phrase(re`\G\s*(contains)(?!\()${BEFORE_VALUE}`, "keyword.control.conditional"),
  phrase(re`\G\s*(file)${BEFORE_VALUE}`, "keyword.control.file"),
  phrase(re`\G\s*(include)(?=\s*")`, "keyword.control.import"),
);

const tag: Rule = {
  name: scope("meta.template.expression"),
  begin: `(${OPEN})`,
  beginCaptures: groups(BEGIN_SCOPE),
  // No expression holds `{{`, so a tag that is still being typed gives way to the next.
  end: re`(${CLOSE})|(?=\{\{)`,
  endCaptures: groups(END_SCOPE),
  patterns: [head, shared("declaration"), own("expression")],
};

const loopReference = anyOf(
  token("variable.language.loop", re`\bloop\.(?:key|value|index|length|first|last)\b`),
  token("variable.language.loop", re`(?<!${VALUE_END})\.++(?![0-9])`),
);

export const templateGrammar: Grammar = {
  scopeName: "text.torok-template",
  patterns: [commentTag, raw, tag],
  repository: {
    commentedTag: { begin: re`\{\{`, end: CLOSE, patterns: [own("commentedTag")] },
    // Comments and bar strings take the rest of their line elsewhere, but here the tag's end stops
    // them. Braces that pair up within a bar string are no such end.
    comment: token("comment.line.double-dash", `--.*?(?=${CLOSE}|$)`),
    pairedText: { begin: re`\{`, end: re`\}|(?=\n)`, patterns: [own("barText")] },
    barText: anyOf(barText(own("expression")), own("pairedText")),
    expression: anyOf(
      own("comment"),
      loopReference,
      shared("term"),
      braces(own("expression")),
      barString({ text: own("barText"), comment: own("comment"), stop: CLOSE }),
    ),
  },
};
