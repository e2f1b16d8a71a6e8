// The entry points that VS Code calls.

import { commands, type ExtensionContext, window, workspace } from "vscode";
import { Server } from "./server";

let server: Server | undefined;

export function activate(context: ExtensionContext): void {
  const output = window.createOutputChannel("torok");
  server = new Server(output);
  const restart = () => server?.restart();
  context.subscriptions.push(
    output,
    commands.registerCommand("torok.restartServer", restart),
    workspace.onDidGrantWorkspaceTrust(restart),
    workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("torok.path")) {
        void restart();
      }
    }),
  );
  void restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
