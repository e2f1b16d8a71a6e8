import { scopeTests } from "./tokenizer";

const check = scopeTests("torok-data");

check(
  "signed numbers and units",
  "a: −2.5e3 (kg m-3) b: [0, -9.81] (m/s^2) -- note",
  ["a", "support.type.property-name"],
  ["−2.5e3", "constant.numeric"],
  ["(kg m-3)", "keyword.other.unit"],
  ["b", "support.type.property-name"],
  ["-9.81", "constant.numeric"],
  ["(m/s^2)", "keyword.other.unit"],
  ["-- note", "comment.line"],
);

check(
  "variants, bools and the fields after them",
  "shape: Rect { open: TRUE } end: Open true: false",
  ["Rect", "variable.other.enummember"],
  ["open", "support.type.property-name"],
  ["TRUE", "constant.language.boolean"],
  ["Open", "variable.other.enummember"],
  ["true", "support.type.property-name"],
  ["false", "constant.language.boolean"],
);

check(
  "quoted keys",
  'alloy: { "Ti 6-4": "a: b" }',
  ['"Ti 6-4"', "support.type.property-name"],
  ["a: b", "string.quoted"],
);

check(
  "strings have escapes and may span lines",
  's: "\\" \\176 \\xb0 \\o260\n-- \\q" t: 1',
  ['\\"', "constant.character.escape"],
  ["\\176", "constant.character.escape"],
  ["\\xb0", "constant.character.escape"],
  ["\\o260", "constant.character.escape"],
  ["-- ", "string.quoted"],
  ["\\q", "invalid.illegal"],
  ["t", "support.type.property-name"],
);
