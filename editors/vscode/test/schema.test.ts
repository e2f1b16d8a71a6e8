import { scopeTests } from "./tokenizer";

const check = scopeTests("torok-schema");

check(
  "imports, units and blocks",
  'import "a.ocs"\nunit ksf = 1000 (lbf/ft^2);\nblock column extends member {}',
  ["import", "keyword.control.import"],
  ["unit", "storage.type.unit"],
  ["ksf", "keyword.other.unit"],
  ["(lbf/ft^2)", "keyword.other.unit"],
  ["block", "storage.type.block"],
  ["column", "entity.name.type"],
  ["extends", "storage.modifier"],
  ["member", "entity.other.inherited-class"],
);

check(
  "doc comments and comments",
  "root { [-- one\ntwo: int --] a: int; -- note\n}",
  ["root", "storage.type.root"],
  ["[-- one", "comment.block.documentation"],
  ["two: int --]", "comment.block.documentation"],
  ["a", "variable.other.property"],
  ["-- note", "comment.line"],
);

check(
  "types and counts",
  "root { f: float (N)[3]?; w: wall+; m: map of string }",
  ["float", "support.type.primitive"],
  ["(N)", "keyword.other.unit"],
  ["3", "constant.numeric"],
  ["?", "keyword.operator.quantifier"],
  ["wall", "entity.name.type"],
  ["+", "keyword.operator.quantifier"],
  ["map of", "storage.modifier"],
  ["string", "support.type.primitive"],
);

check(
  "the older spelling of a quantity",
  "root { .g: quantity in dim of kg*m/s^2* }",
  ["g", "variable.other.property"],
  ["quantity in dim of", "support.type.primitive"],
  ["kg*m/s^2", "keyword.other.unit"],
  ["*", "keyword.operator.quantifier"],
);

check(
  "variants and their payloads",
  "union s { Pin; [-- doc --] Spring float (kN/m), Roller { a: int }; Fixed base }\nroot {}",
  ["union", "storage.type.union"],
  ["Pin", "variable.other.enummember"],
  ["doc", "comment.block"],
  ["Spring", "variable.other.enummember"],
  ["(kN/m)", "keyword.other.unit"],
  ["Roller", "variable.other.enummember"],
  ["a", "variable.other.property"],
  ["Fixed", "variable.other.enummember"],
  ["base", "entity.name.type"],
  ["root", "storage.type.root"],
);

check(
  "defaults are data",
  'root { s: string = "a\\"b"; v: float (N)[2] = [0, 1] (kN) w: wall = Rough { k: 1 } n: int }',
  ['\\"', "constant.character.escape"],
  ["(kN)", "keyword.other.unit"],
  ["w", "variable.other.property"],
  ["Rough", "variable.other.enummember"],
  ["k", "support.type.property-name"],
  ["n", "variable.other.property"],
  ["int", "support.type.primitive"],
);

check(
  "constraints are expressions",
  'root { n: int = 4 where value % 2 == 0 "even" m: int } where max(n, m) < 9',
  ["where", "keyword.control.where"],
  ["value", "variable.language"],
  ["==", "keyword.operator.comparison"],
  ["even", "string.quoted"],
  ["m", "variable.other.property"],
  ["where", "keyword.control.where"],
  ["max", "entity.name.function"],
);

check(
  "no word is reserved",
  "root { block: int; where: unit; root: map }",
  ["block", "variable.other.property"],
  ["where", "variable.other.property"],
  ["unit", "entity.name.type"],
  ["root", "variable.other.property"],
  ["map", "entity.name.type"],
);
