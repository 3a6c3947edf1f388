#!/usr/bin/env node
// Plain JavaScript for any host's Node. The command line itself needs Node 24.
import { spawn, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { constants } from "node:os";
import { fileURLToPath, pathToFileURL } from "node:url";

const NODE_MAJOR = 24;
const PARENT_CHECK_MS = 250;

const inPackage = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
// Only a clone has the command line's sources, so it never runs an old build.
const isClone = existsSync(inPackage("src/cli/main.ts"));
const main = inPackage(isClone ? "src/cli/main.ts" : "dist/cli/main.js");

function fail(message) {
  console.error(`error: ${message}`);
  process.exit(2);
}

/** As a dependency, Node would replace the one that runs the scripts of whoever installs this package. */
function nodeFromNpmCache() {
  const { platform, arch } = process;
  const system = platform === "darwin" && arch === "arm64" ? "bin-darwin" : platform.replace("win32", "win");
  const spec = `node-${system}-${arch}@${NODE_MAJOR}`;
  // The shell is how Windows finds npm.cmd.
  const find = (flag) =>
    spawnSync(`npm exec --yes ${flag} --loglevel=error --package=${spec} -- node -p process.execPath`, {
      shell: true,
      encoding: "utf8",
    });
  let found = find("--offline");
  if (found.status !== 0) {
    console.error(`Auditwire needs Node ${NODE_MAJOR}. Fetching ${spec} into npm's cache, once…`);
    found = find("--prefer-offline");
  }
  const node = found.stdout?.trim();
  if (found.status === 0 && node !== process.execPath) return node;
  return fail(`npm could not supply ${spec}. Install Node ${NODE_MAJOR} or later.\n${found.stderr ?? ""}`);
}

function runOn(node) {
  const child = spawn(node, [main, ...process.argv.slice(2)], { stdio: "inherit" });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
  child.on("error", ({ message }) => fail(`Cannot run ${node}: ${message}`));
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
  // npx passes a signal only to the shell it started, and some shells die without passing it on.
  if (process.env.npm_lifecycle_event === "npx") {
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && child.kill(), PARENT_CHECK_MS).unref();
  }
}

const cloneNode = ["node.exe", "node"]
  .map((name) => inPackage(`node_modules/node/bin/${name}`))
  .find(existsSync);
if (isClone && !cloneNode) fail("Dependencies are not installed. Run `npm ci` first.");

if (Number.parseInt(process.versions.node, 10) >= NODE_MAJOR) await import(pathToFileURL(main));
else runOn(cloneNode ?? nodeFromNpmCache());
