// Bar strings: lines that start with `|`, with `${…}` in them.

import { anyOf, groups, re, type Rule, scope, token } from "./textmate";

/** What is special in a bar string's text: escapes, and `${…}` around an `expression`. */
export function barText(expression: Rule): Rule {
  return anyOf(token("constant.character.escape", re`\\(?:.|\n)`), {
    name: scope("meta.template.expression"),
    // Editors treat `meta.embedded` as code again, though it lies in a string.
    contentName: scope("meta.embedded.line"),
    begin: re`(\$\{)`,
    beginCaptures: groups("punctuation.definition.template-expression.begin"),
    end: re`(\})`,
    endCaptures: groups("punctuation.definition.template-expression.end"),
    patterns: [expression],
  });
}

interface Parts {
  text: Rule;
  /** What may stand between two lines of the string. */
  comment: Rule;
  /** A pattern before which the string ends, even within a line. */
  stop?: string;
}

export function barString({ text, comment, stop }: Parts): Rule {
  const orStop = stop ? `|(?=${stop})` : "";
  const line: Rule = {
    name: scope("string.unquoted.bar"),
    begin: re`(\|)`,
    beginCaptures: groups("punctuation.definition.string.begin"),
    // Unlike `$`, this lets the string go on when an escape has taken the line break.
    end: re`(?=\n)${orStop}`,
    patterns: [text],
  };
  // One region holds all the lines, so a later one that starts with `||` is not taken for "or".
  return { begin: re`(?=\|)`, end: re`^(?!\s*(?:\||--))${orStop}`, patterns: [comment, line] };
}
