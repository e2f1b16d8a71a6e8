// Makes what the extension ships besides its manifest: the bundle, the grammars and the licences.

import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { dataGrammar } from "../grammar/data";
import { schemaGrammar } from "../grammar/schema";
import { sharedGrammar } from "../grammar/shared";
import { templateGrammar } from "../grammar/template";
import { transformerGrammar } from "../grammar/transformer";
import { licences } from "./licences";

rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");

const grammars = [sharedGrammar, schemaGrammar, transformerGrammar, dataGrammar, templateGrammar];
for (const grammar of grammars) {
  writeFileSync(`dist/${grammar.scopeName}.json`, JSON.stringify(grammar, null, 2));
}

const { metafile } = buildSync({
  entryPoints: ["src/extension.ts"],
  outfile: "dist/extension.js",
  bundle: true,
  minify: true,
  // Maps a stack trace of the minified code to its files. Without the map, vsce also calls the
  // bundle "large", as it does any file that makes up most of a package.
  sourcemap: true,
  sourcesContent: false,
  metafile: true,
  platform: "node",
  // The Node of the oldest VS Code that the manifest allows.
  target: "node18",
  external: ["vscode"],
});

writeFileSync("LICENSE.txt", licences(Object.keys(metafile.inputs)));
