// Builds what an installed package runs, because Node does not strip types inside node_modules.
// A clone runs its sources and never these files.
import "./build-console.js";
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const root = join(import.meta.dirname, "..");
const common = { absWorkingDir: root, bundle: true, format: "esm", logLevel: "warning" };

for (const folder of ["dist/cli", "dist/types"]) rmSync(join(root, folder), { recursive: true, force: true });

await build({
  ...common,
  entryPoints: ["src/cli/main.ts"],
  outdir: "dist/cli",
  platform: "node",
  target: "node24",
  packages: "external",
  // Keeps wrangler out of the commands that do not load it.
  splitting: true,
});
await build({
  ...common,
  entryPoints: ["src/client/index.ts"],
  outfile: "dist/client.js",
  platform: "neutral",
  target: "node20",
});

const typescript = join(root, "node_modules/typescript");
const { bin } = JSON.parse(readFileSync(join(typescript, "package.json"), "utf8"));
execFileSync(process.execPath, [join(typescript, bin.tsc), "-p", "scripts/tsconfig.client.json"], {
  cwd: root,
  stdio: "inherit",
});
