import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { capabilities, contributes } from "../package.json";

test("an untrusted workspace can change no setting", () => {
  const { supported, restrictedConfigurations } = capabilities.untrustedWorkspaces;
  assert.equal(supported, "limited");
  assert.deepEqual(restrictedConfigurations, Object.keys(contributes.configuration.properties));
});

test("every language has comments and brackets", () => {
  for (const { id, configuration } of contributes.languages) {
    const parsed = JSON.parse(readFileSync(configuration, "utf8")) as object;
    assert.ok("comments" in parsed && "brackets" in parsed, id);
  }
});

test("the lock file is tied to no registry", () => {
  assert.doesNotMatch(readFileSync("package-lock.json", "utf8"), /"resolved":/);
});
