#!/usr/bin/env node
// Plain JavaScript for any host's Node. The command line is TypeScript, which needs Node 24.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { constants } from "node:os";
import { fileURLToPath } from "node:url";

const main = new URL("../src/cli/main.ts", import.meta.url);
const node = ["node", "node.exe"]
  .map((name) => fileURLToPath(new URL(`../node_modules/node/bin/${name}`, import.meta.url)))
  .findLast(existsSync);

if (!node) {
  console.error("error: Dependencies are not installed. Run `npm ci` first.");
  process.exitCode = 2;
} else if (Number.parseInt(process.versions.node, 10) >= 24) {
  await import(main);
} else {
  const child = spawn(node, [fileURLToPath(main), ...process.argv.slice(2)], { stdio: "inherit" });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}
