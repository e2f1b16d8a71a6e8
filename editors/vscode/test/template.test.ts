import { PLAIN, scopeTests } from "./tokenizer";

const check = scopeTests("torok-template");

check(
  "text outside tags is plain",
  'if "a -- 2 (m) |${b} {{c}} }} end',
  ['if "a -- 2 (m) |${b} ', PLAIN],
  ["{{", "punctuation.definition.template-expression.begin"],
  ["c", "variable.other.torok"],
  ["}}", "punctuation.definition.template-expression.end"],
  [" }} end", PLAIN],
);

check(
  "the last two braces of a run open the tag",
  "{{{a}}}",
  ["{", PLAIN],
  ["{{", "punctuation.definition.template-expression.begin"],
  ["}}", "punctuation.definition.template-expression.end"],
  ["}", PLAIN],
);

check(
  "strings and an expression's braces do not close a tag",
  '{{if a { "}}" } else { 0 }}} text',
  ["}}", "string.quoted"],
  ["else", "keyword.control.conditional"],
  ["}", "punctuation.section"],
  ["}}", "punctuation.definition.template-expression.end"],
  [" text", PLAIN],
);

check(
  "conditions",
  "{{ if a }}{{else if b}}{{else}}{{ end }}{{contains m.X}}",
  ["if", "keyword.control.conditional"],
  ["else", "keyword.control.conditional"],
  ["if", "keyword.control.conditional"],
  ["else", "keyword.control.conditional"],
  ["end", "keyword.control.end"],
  ["contains", "keyword.control.conditional"],
);

check(
  "loops and files",
  '{{for x in xs}}{{for k: m}}{{for .rows}}{{file "a" + k}}',
  ["for", "keyword.control.loop"],
  ["in", "keyword.control.loop"],
  ["for", "keyword.control.loop"],
  ["for", "keyword.control.loop"],
  ["file", "keyword.control.file"],
);

check(
  "keywords without an argument are names",
  "{{file}}{{def}}{{for ?? 1}}{{end + 1}}{{contains(a, b)}}",
  ["file", "variable.other.torok"],
  ["def", "variable.other.torok"],
  ["for", "variable.other.torok"],
  ["end", "variable.other.torok"],
  ["contains", "entity.name.function"],
);

check(
  "declarations",
  '{{include "h.tpl"}}{{re = 1}}{{def f(n)}}',
  ["include", "keyword.control.import"],
  ["re", "variable.other.definition"],
  ["def", "storage.type.function"],
  ["n", "variable.parameter"],
);

check(
  "references to loops",
  "{{.}}{{f(..name)}}{{.loop.index}}{{a.loop}}{{.5}}",
  [".", "variable.language.loop"],
  ["..", "variable.language.loop"],
  [".loop.index", "variable.language.loop"],
  ["loop", "variable.other.property"],
  [".5", "constant.numeric"],
);

check(
  "a bar string ends with its tag",
  "{{require ok |is {${n}}}} text",
  ["require", "keyword.control.require"],
  ["is {", "string.unquoted.bar"],
  ["${", "punctuation.definition.template-expression.begin"],
  ["}", "punctuation.definition.template-expression.end"],
  ["}", "string.unquoted.bar"],
  ["}}", "punctuation.definition.template-expression.end"],
  [" text", PLAIN],
);

check(
  "a line comment ends with its tag",
  "{{a -- note}} text",
  ["-- note", "comment.line"],
  [" text", PLAIN],
);

check(
  "a comment tag may span lines and hold tags",
  '{{-- "one\n{{if a}} two }} text',
  ['{{-- "one', "comment.block"],
  ["{{if a}} two }}", "comment.block"],
  [" text", PLAIN],
);

check(
  "no tags are read in a raw section",
  "{{raw}}{{a\n{{end}}{{ endraw }} text",
  ["raw", "keyword.control.raw"],
  ["{{a", "markup.raw"],
  ["{{end}}", "markup.raw"],
  ["endraw", "keyword.control.raw"],
  [" text", PLAIN],
);

check(
  "an unclosed tag gives way to the next",
  "{{f(a\n{{b}} text",
  ["b", "variable.other.torok"],
  [" text", PLAIN],
);
