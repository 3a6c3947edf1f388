// Packs `auditwire-client`: the client with no dependencies. The arguments go to `npm pack`.
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildClient } from "./build-client.js";

const root = join(import.meta.dirname, "..");
const { version, license, engines, exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const manifest = {
  name: "auditwire-client",
  version,
  description: "Records events in Auditwire, calls its API and verifies its webhooks",
  license,
  type: "module",
  // For tools that do not read `exports`.
  main: exports["./client"].default,
  types: exports["./client"].types,
  exports: { ".": exports["./client"], "./package.json": "./package.json" },
  engines,
};

const npm = process.env.npm_execpath;
if (!npm) throw new Error("Run this with `npm run pack:client`.");

const folder = mkdtempSync(join(tmpdir(), "auditwire-client-"));
try {
  await buildClient(join(folder, "dist"));
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  copyFileSync(join(root, "LICENSE"), join(folder, "LICENSE"));
  copyFileSync(join(root, "src/client/README.md"), join(folder, "README.md"));
  const { status } = spawnSync(process.execPath, [npm, "pack", folder, ...process.argv.slice(2)], {
    // A relative --pack-destination starts where the command was typed.
    cwd: process.env.INIT_CWD,
    stdio: "inherit",
  });
  process.exitCode = status ?? 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
