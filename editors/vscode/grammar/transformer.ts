// Transformers (`.oct`).

import { BRACKETED, NAME } from "./lexical";
import { anyOf, braces, type Grammar, own, phrase, re, shared, token } from "./textmate";

const BEFORE_SELECTOR = re`(?=\s*(?:::|$)|\s+${NAME})`;
const SELECTOR = re`(?:::)?${NAME}(?:(?:\.|::)${NAME}|${BRACKETED})*`;

export const transformerGrammar: Grammar = {
  scopeName: "source.torok-transformer",
  patterns: [own("body")],
  repository: {
    body: anyOf(
      shared("declaration"),
      // Taking the space after the selector keeps a `||` there from being read as "or".
      phrase(
        re`\b(render)${BEFORE_SELECTOR}\s*(${SELECTOR})?\s*`,
        "keyword.control.render",
        anyOf(shared("expression")),
      ),
      token("keyword.control.in", re`\bin${BEFORE_SELECTOR}`),
      token("keyword.operator.write", "<<"),
      braces(own("body")),
      shared("expression"),
    ),
  },
};
