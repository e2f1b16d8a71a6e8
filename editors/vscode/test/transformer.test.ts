import { scopeTests } from "./tokenizer";

const check = scopeTests("torok-transformer");

check(
  "the header and shared declarations",
  'schema "a.ocs" -- note\nfloats "%g"\ndef area(w, h) = w * h',
  ["schema", "keyword.control.import"],
  ["-- note", "comment.line"],
  ["floats", "keyword.other.floats"],
  ["def", "storage.type.function"],
  ["area", "entity.name.function"],
  ["w", "variable.parameter"],
  ["h", "variable.parameter"],
  ["w", "variable.other.torok"],
);

check(
  "a rule with a filter",
  "render ::run[a || b].Open ||${a}|text",
  ["render", "keyword.control.render"],
  ["run", "entity.name.type"],
  ["||", "keyword.operator.logical"],
  ["Open", "variable.other.property"],
  ["${", "punctuation.definition.template-expression.begin"],
  ["|text", "string.unquoted.bar"],
);

check(
  "declarations inside a context",
  'in branch { require a "why" out << 2 (in) }',
  ["in", "keyword.control.in"],
  ["require", "keyword.control.require"],
  ["why", "string.quoted"],
  ["<<", "keyword.operator.write"],
  ["(in)", "keyword.other.unit"],
);

check(
  "no word is reserved",
  "render = 1\nin << require == def",
  ["render", "variable.other.definition"],
  ["in", "variable.other.torok"],
  ["require", "variable.other.torok"],
  ["==", "keyword.operator.comparison"],
  ["def", "variable.other.torok"],
);
