// Starts `coppice lsp` for chapters, and for programs, once one is open.

const { execFile } = require("node:child_process");
const { promisify } = require("node:util");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/**
 * The patterns of the built-in languages' programs. There are none if the command cannot be run.
 * @param {string} command
 * @returns {Promise<string[]>}
 */
async function builtInPatterns(command) {
  try {
    const { stdout } = await promisify(execFile)(command, ["languages", "--json"]);
    /** @type {{languages: {extensions: string[]}[]}} */
    const { languages } = JSON.parse(stdout);
    return languages.flatMap(({ extensions }) => extensions.map((extension) => `**/*${extension}`));
  } catch {
    return [];
  }
}

/** @param {vscode.ExtensionContext} context */
async function activate(context) {
  const settings = vscode.workspace.getConfiguration("coppice");
  const command = settings.get("command", "coppice");
  const patterns = [...(await builtInPatterns(command)), ...settings.get("programs", [])];
  const documentSelector = [
    { scheme: "file", language: "lfms" },
    ...patterns.map((pattern) => ({ scheme: "file", pattern })),
  ];
  /** @param {vscode.TextDocument} document */
  const startFor = (document) => {
    if (client || vscode.languages.match(documentSelector, document) === 0) return;
    const fileEvents = vscode.workspace.createFileSystemWatcher("**/*.lfms");
    context.subscriptions.push(fileEvents);
    const server = { command, args: ["lsp", ...settings.get("arguments", [])] };
    client = new LanguageClient("coppice", "Coppice", server, { documentSelector, synchronize: { fileEvents } });
    client.start().catch(() => vscode.window.showErrorMessage(`Cannot run ${command}; set coppice.command.`));
  };
  context.subscriptions.push(vscode.workspace.onDidOpenTextDocument(startFor));
  vscode.workspace.textDocuments.forEach(startFor);
}

const deactivate = () => client?.stop();

module.exports = { activate, deactivate };
