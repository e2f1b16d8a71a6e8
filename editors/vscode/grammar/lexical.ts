// Pieces of patterns. None has a capturing group, so they fit into any rule.

import { re } from "./textmate";

export const NAME = re`\b[\p{L}_]\w*+`;

const DIGITS = "[0-9][0-9_]*";
const EXPONENT = `[eE][-+−]?${DIGITS}`;
// In `5.abs()` the point is not the number's.
const FRACTION = re`\.(?:${DIGITS}|(?=${EXPONENT})|(?![\p{L}_]))`;

/** A number without its sign. */
export const NUMBER = re`(?:${DIGITS}(?:${FRACTION})?|\.${DIGITS})(?:${EXPONENT})?`;

/** Text between matching brackets on one line, with more of them inside. */
function enclosed(open: string, close: string, depth = 4): string {
  const inner = depth > 1 ? `|${enclosed(open, close, depth - 1)}` : "";
  return `${open}(?:[^${open}${close}]${inner})*+${close}`;
}

export const PARENTHESIZED = enclosed(re`\(`, re`\)`);
export const BRACKETED = enclosed(re`\[`, re`\]`);

/** A character that can be the last of a value. */
export const VALUE_END = re`[\w)\]}"?.]`;

/** The `=` that gives a name its value, as opposed to a part of `==`. */
export const ASSIGN = "=(?!=)";

/** Looks ahead for the start of a value. No word is reserved, so this tells keywords from names. */
export const BEFORE_VALUE = re`(?=\s*(?:!(?![?=])|[("]|$)|\s+(?:[\w\[.]|::|-(?! )))`;
