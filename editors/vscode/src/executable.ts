import { execFile } from "node:child_process";

const TIMEOUT_MS = 10_000;

/**
 * Says why `command lsp` cannot be started, or gives nothing if it can.
 *
 * Left to itself, the language client reports a missing or outdated torok as a lost connection.
 */
export function whyUnusable(command: string, cwd: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    execFile(command, ["lsp", "--help"], { cwd, timeout: TIMEOUT_MS }, (error) => {
      if (!error) {
        resolve(undefined);
      } else if (error.code === "ENOENT") {
        resolve(`"${command}" was not found`);
      } else if (error.code === "EACCES") {
        resolve(`"${command}" is not an executable file`);
      } else if (error.killed) {
        resolve(`"${command}" did not answer`);
      } else if (typeof error.code === "number") {
        resolve(`"${command} lsp" failed, so this may be a torok without a language server`);
      } else {
        resolve(error.message.trim());
      }
    });
  });
}
