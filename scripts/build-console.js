// Bundles the console into text files that the Worker imports. wrangler.toml runs this before every build.
import { existsSync } from "node:fs";
import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { build } from "esbuild";

const root = join(import.meta.dirname, "..");
const outdir = join(root, "dist/console");

// An installed package has the console ready built, without its sources.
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
for (const { path, text } of outputFiles) {
  const file = join(outdir, `${basename(path)}.txt`);
  if ((await readFile(file, "utf8").catch(() => "")) === text) continue;
  // Renamed into place, since several services may start at once.
  await writeFile(`${file}.${process.pid}`, text);
  await rename(`${file}.${process.pid}`, file);
}
