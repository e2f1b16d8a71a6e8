// The shared expression rules, as a transformer includes them.

import { scopeTests } from "./tokenizer";

const check = scopeTests("torok-transformer");

check(
  "numbers and their units",
  "x = 1_000.5e-3 (W/(m*K)) * (n + .5)",
  ["1_000.5e-3", "constant.numeric"],
  ["(W/(m*K))", "keyword.other.unit"],
  ["n", "variable.other.torok"],
  [".5", "constant.numeric"],
);

check(
  "a point before a call is not part of the number",
  "x = 5.abs()",
  ["5", "constant.numeric"],
  [".", "punctuation.accessor"],
  ["abs", "entity.name.function"],
);

check(
  "a string has no escapes, comments or holes",
  'x = "-- ${a}\\" + b',
  ["-- ${a}\\", "string.quoted"],
  ["b", "variable.other.torok"],
);

check(
  "selectors and presence",
  "x = ::gauge[live!?].name ?? größe",
  ["gauge", "entity.name.type"],
  ["!?", "keyword.operator.presence"],
  ["name", "variable.other.property"],
  ["??", "keyword.operator.presence"],
  ["größe", "variable.other.torok"],
);

check(
  "only three functions take a space before their arguments",
  "x = [join (a), sum (b)]",
  ["join", "entity.name.function"],
  ["sum", "variable.other.torok"],
);

check(
  "if, for and convert",
  "x = for p in pins if p? { convert[m/s](p) } else { true }",
  ["for", "keyword.control.loop"],
  ["in", "keyword.control.loop"],
  ["if", "keyword.control.conditional"],
  ["convert", "keyword.other.convert"],
  ["[m/s]", "keyword.other.unit"],
  ["else", "keyword.control.conditional"],
  ["true", "constant.language.boolean"],
);

check(
  "keywords are names elsewhere",
  "x = [if, for + 1, a.else, convert[0], if != 2]",
  ["if", "variable.other.torok"],
  ["for", "variable.other.torok"],
  ["else", "variable.other.property"],
  ["convert", "variable.other.torok"],
  ["if", "variable.other.torok"],
);

check(
  "a bar string takes the rest of its line",
  'x = |a -- "b } $2 \\${c}\ny = 1',
  ['a -- "b } $2 ', "string.unquoted.bar"],
  ["\\$", "constant.character.escape"],
  ["{c}", "string.unquoted.bar"],
  ["y", "variable.other.definition"],
);

check(
  "a hole may hold braces and strings",
  'x = |${if a { "}" } else { 2 (m) }} tail',
  ["${", "punctuation.definition.template-expression.begin"],
  ["if", "keyword.control.conditional"],
  ['"', "punctuation.definition.string"],
  ["}", "string.quoted"],
  ["(m)", "keyword.other.unit"],
  ["}", "punctuation.section"],
  ["}", "punctuation.definition.template-expression.end"],
  [" tail", "string.unquoted.bar"],
);

check(
  "an escaped line break continues a bar string",
  "x = |a\\\nb = c\ny = 1",
  ["b = c", "string.unquoted.bar"],
  ["y", "variable.other.definition"],
);

check(
  "a bar string goes on past a comment, even with a second bar",
  "x = |a\n  -- note\n  || grep b",
  ["-- note", "comment.line"],
  ["|", "punctuation.definition.string"],
  ["| grep b", "string.unquoted.bar"],
);

check(
  "two bars after a value are an operator",
  "x = a || b\n  || c",
  ["||", "keyword.operator.logical"],
  ["b", "variable.other.torok"],
  ["||", "keyword.operator.logical"],
  ["c", "variable.other.torok"],
);

check(
  "two bars start a string where a value is due",
  "f << ||one\nf <<\n  || two |",
  ["one", "string.unquoted.bar"],
  ["two", "string.unquoted.bar"],
);
