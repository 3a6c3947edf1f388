// Saves a release's Worker for the test of mixed releases: `npm run fixture:worker -- <an installed checkout>`.
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { ROOT } from "../support/service.ts";

const checkout = resolve(process.argv[2] ?? ROOT);
const { version } = JSON.parse(readFileSync(join(checkout, "package.json"), "utf8"));
const { outputFiles } = await build({
  entryPoints: [join(checkout, "src/index.ts")],
  bundle: true,
  write: false,
  minify: true,
  keepNames: true,
  format: "esm",
  target: "es2024",
  conditions: ["workerd", "worker", "browser"],
  external: ["cloudflare:*", "node:*"],
  // The console and the API reference take no part in the test.
  loader: { ".html": "empty", ".txt": "empty", ".bin": "empty", ".sql": "text" },
});
const path = join(ROOT, "test/fixtures/worker", `${version}.js.gz`);
// A released one is never made again.
writeFileSync(path, gzipSync(outputFiles.map(({ text }) => text).join(""), { level: 9 }), { flag: "wx" });
console.log(`Saved ${path}`);
