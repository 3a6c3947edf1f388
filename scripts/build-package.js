// Builds what an installed package runs, because Node does not strip types inside node_modules.
// A clone runs its sources and never these files.
import "./build-console.js";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { buildClient } from "./build-client.js";

const root = join(import.meta.dirname, "..");

rmSync(join(root, "dist/cli"), { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints: ["src/cli/main.ts"],
  outdir: "dist/cli",
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node24",
  packages: "external",
  // Keeps wrangler out of the commands that do not load it.
  splitting: true,
  logLevel: "warning",
});

await buildClient(join(root, "dist"));
