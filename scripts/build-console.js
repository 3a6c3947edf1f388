// Builds the console and the API reference into files that the Worker imports. wrangler.toml runs this
// before every build.
import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { basename, join } from "node:path";
import { build } from "esbuild";
import { buildReference } from "./build-reference.js";
import { writeIfChanged } from "./write-if-changed.js";

const root = join(import.meta.dirname, "..");
const outdir = join(root, "dist/console");

// An installed package has both ready built, without their sources.
if (!existsSync(join(root, "src/console"))) process.exit(0);

const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: { console: "src/console/main.tsx" },
  outdir,
  bundle: true,
  minify: true,
  write: false,
  format: "esm",
  target: ["chrome120", "firefox125", "safari17.5"],
  // Given here, because esbuild ignores a tsconfig.json once this package is inside node_modules.
  jsx: "automatic",
  jsxImportSource: "preact",
  logLevel: "warning",
});

await mkdir(outdir, { recursive: true });
for (const { path, text } of outputFiles) await writeIfChanged(join(outdir, `${basename(path)}.txt`), text);

await buildReference();
