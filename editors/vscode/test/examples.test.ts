import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { extname, join } from "node:path";
import { test } from "node:test";
import { contributes } from "../package.json";
import { tokenize } from "./tokenizer";

const EXAMPLES = "../../examples";
const paths = readdirSync(EXAMPLES, { recursive: true, encoding: "utf8" }).sort();

for (const { id, extensions } of contributes.languages) {
  const examples = paths.filter((path) => extensions.includes(extname(path)));

  test(`there are examples of ${id}`, () => {
    assert.notEqual(examples.length, 0);
  });

  for (const path of examples) {
    test(`${path} tokenizes cleanly`, async () => {
      const { scopes, endsAtRoot } = await tokenize(id, readFileSync(join(EXAMPLES, path), "utf8"));
      const used = [...new Set(scopes.flat())];
      assert.notEqual(used.length, 0, "nothing is highlighted");
      assert.deepEqual(
        used.filter((scope) => scope.startsWith("invalid")),
        [],
      );
      assert.ok(endsAtRoot, "a region is still open at the end");
    });
  }
}
