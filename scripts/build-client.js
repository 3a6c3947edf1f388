// Builds the client and its declarations, for both `auditwire/client` and the package `auditwire-client`.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const root = join(import.meta.dirname, "..");

/** Writes `client.js` and `types/client` into `outdir`. */
export async function buildClient(outdir) {
  await build({
    absWorkingDir: root,
    entryPoints: ["src/client/index.ts"],
    outfile: join(outdir, "client.js"),
    bundle: true,
    format: "esm",
    platform: "neutral",
    target: "node20",
    logLevel: "warning",
  });

  const types = join(outdir, "types");
  rmSync(types, { recursive: true, force: true });
  const typescript = join(root, "node_modules/typescript");
  const { bin } = JSON.parse(readFileSync(join(typescript, "package.json"), "utf8"));
  const args = [join(typescript, bin.tsc), "-p", "scripts/tsconfig.client.json", "--outDir", types];
  // Standard output is left to `npm pack --json`.
  execFileSync(process.execPath, args, { cwd: root, stdio: ["ignore", process.stderr, "inherit"] });
  // The client takes values from other folders, but no types.
  for (const folder of readdirSync(types))
    if (folder !== "client") rmSync(join(types, folder), { recursive: true });
}
