import { homedir } from "node:os";
import { commands, type OutputChannel, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";
import { whyUnusable } from "./executable";

const LANGUAGES = ["torok-schema", "torok-transformer", "torok-data", "torok-template"];

/** The one `torok lsp` process of a window. */
export class Server {
  private client: LanguageClient | undefined;
  /** Starts and stops take turns, so that quick restarts leave no second process behind. */
  private queue = Promise.resolve();

  constructor(private readonly output: OutputChannel) {}

  restart(): Promise<void> {
    this.queue = this.stop()
      .then(() => this.start())
      .catch(reportFailure);
    return this.queue;
  }

  stop(): Promise<void> {
    this.queue = this.queue.then(async () => {
      // This fails for a server that has crashed or hangs, which must not prevent a restart.
      await this.client?.dispose().catch((error: unknown) => {
        this.output.appendLine(String(error));
      });
      this.client = undefined;
    });
    return this.queue;
  }

  private async start(): Promise<void> {
    const command = workspace.getConfiguration("torok").get<string>("path") || "torok";
    const cwd = workingFolder();
    const problem = await whyUnusable(command, cwd);
    if (problem) {
      throw new Error(problem);
    }
    this.client = new LanguageClient(
      "torok",
      // Standard input and output are the default. Naming them would add a `--stdio` argument.
      { command, args: ["lsp"], options: { cwd } },
      {
        documentSelector: LANGUAGES.map((language) => ({ scheme: "file", language })),
        outputChannel: this.output,
      },
    );
    await this.client.start();
  }
}

/** Never an untrusted folder: a relative path, and on Windows any name, is looked for there. */
function workingFolder(): string {
  const folder = workspace.workspaceFolders?.[0]?.uri;
  return workspace.isTrusted && folder?.scheme === "file" ? folder.fsPath : homedir();
}

function reportFailure(error: unknown): void {
  const reason = error instanceof Error ? error.message : String(error);
  const message =
    `Cannot start the torok language server: ${reason}. ` +
    `Install a current torok, or set "torok.path" to its executable.`;
  void window.showErrorMessage(message, "Open Setting").then((choice) => {
    if (choice) {
      void commands.executeCommand("workbench.action.openSettings", "torok.path");
    }
  });
}
