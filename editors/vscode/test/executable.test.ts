import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { whyUnusable } from "../src/executable";

const folder = mkdtempSync(join(tmpdir(), "torok-"));
after(() => {
  rmSync(folder, { recursive: true });
});

/** Tries a shell script in torok's place, by a relative path. */
function tryScript(name: string, body: string, mode = 0o755) {
  writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode });
  return whyUnusable(`./${name}`, folder);
}

test("a torok that knows `lsp` is usable", async () => {
  assert.equal(await tryScript("my torok", 'test "$*" = "lsp --help"'), undefined);
});

test("a missing torok is named", async () => {
  assert.equal(await whyUnusable("./absent", folder), '"./absent" was not found');
});

test("a file that cannot be run is named", async () => {
  assert.equal(await tryScript("text", "", 0o644), '"./text" is not an executable file');
});

test("a torok that refuses `lsp` is told apart", async () => {
  assert.match((await tryScript("old", "exit 2")) ?? "", /without a language server/);
});
