// Runs the built grammars, as the manifest lists them, in the tokenizer that VS Code uses.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { loadWASM, OnigScanner, OnigString } from "vscode-oniguruma";
import { INITIAL, parseRawGrammar, Registry } from "vscode-textmate";
import { contributes } from "../package.json";

const wasm = readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const registry = new Registry({
  onigLib: loadWASM(wasm).then(() => ({
    createOnigScanner: (patterns) => new OnigScanner(patterns),
    createOnigString: (text) => new OnigString(text),
  })),
  loadGrammar(scopeName) {
    const entry = contributes.grammars.find((grammar) => grammar.scopeName === scopeName);
    assert.ok(entry, `the manifest has no grammar ${scopeName}`);
    return Promise.resolve(parseRawGrammar(readFileSync(entry.path, "utf8"), entry.path));
  },
});

/** Gives each character's scopes, outermost first, and whether every region has ended. */
export async function tokenize(language: string, text: string) {
  const entry = contributes.grammars.find((grammar) => grammar.language === language);
  const grammar = entry && (await registry.loadGrammar(entry.scopeName));
  assert.ok(grammar, `the manifest has no grammar for ${language}`);
  const scopes: string[][] = [];
  let stack = INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack);
    for (let column = 0; column <= line.length; column++) {
      const token = tokens.find(({ endIndex }) => column < endIndex);
      // The first scope is the language's own, which everything has.
      scopes.push(token?.scopes.slice(1) ?? []);
    }
    stack = ruleStack;
  }
  return { scopes, endsAtRoot: stack.depth === 1 };
}

/** The scope of text that no rule marks. */
export const PLAIN = "plain";

/** A piece of the source, and how the innermost scope of each of its characters starts. */
type Expected = [piece: string, scope: string];

/** Makes a function that declares a test of `language`. Each piece is sought after the last. */
export function scopeTests(language: string) {
  return (title: string, source: string, ...expected: [Expected, ...Expected[]]) => {
    test(`${language}: ${title}`, async () => {
      const { scopes, endsAtRoot } = await tokenize(language, `${source}\n`);
      let end = 0;
      for (const [piece, scope] of expected) {
        const start = source.indexOf(piece, end);
        assert.ok(start >= 0 && piece, `the rest of the source has no ${piece}`);
        end = start + piece.length;
        for (const stack of scopes.slice(start, end)) {
          const actual = stack.at(-1) ?? PLAIN;
          assert.ok(`${actual}.`.startsWith(`${scope}.`), `${piece} is ${actual}, not ${scope}`);
        }
      }
      assert.ok(endsAtRoot, "a region is still open at the end");
    });
  };
}
