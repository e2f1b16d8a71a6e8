import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";

/** torok's licences, then those of the packages that the bundle's `inputs` belong to. */
export function licences(inputs: string[]): string {
  const packages = new Set(
    inputs.flatMap((input) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []),
  );
  return [
    "torok is licensed under MIT or Apache-2.0, at your option.",
    ...licencesIn("../.."),
    ...[...packages]
      .sort()
      .flatMap((folder) => [
        `This extension includes ${basename(folder)}, under this licence:`,
        ...licencesIn(folder),
      ]),
  ].join("\n\n");
}

function licencesIn(folder: string): string[] {
  const names = readdirSync(folder).filter((name) => /^licen[cs]e/i.test(name));
  if (names.length === 0) {
    throw new Error(`${folder} has no licence file`);
  }
  return names.sort().map((name) => readFileSync(join(folder, name), "utf8"));
}
