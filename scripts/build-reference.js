// Compresses Swagger UI into data files that the Worker serves at /docs without ever reading them.
// swagger-ui-dist depends on @scarf/scarf only to report installs, so package.json overrides that with an
// empty package.
import { createHash } from "node:crypto";
import { mkdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { writeIfChanged } from "./write-if-changed.js";

const outdir = join(import.meta.dirname, "../dist/reference");
const ASSETS = { "viewer.js.gz.bin": "swagger-ui-bundle.js", "viewer.css.gz.bin": "swagger-ui.css" };
const LICENCES = ["NOTICE", "LICENSE", "swagger-ui-bundle.js.LICENSE.txt"];

const read = (name) => readFile(new URL(name, import.meta.resolve("swagger-ui-dist/package.json")));

export async function buildReference() {
  // This runs before every start, so the work is done once for each version of the viewer and of this file.
  const version = createHash("sha256")
    .update(await read("package.json"))
    .update(await readFile(import.meta.filename))
    .digest("hex")
    .slice(0, 12);
  const stamp = join(outdir, "version.txt");
  if ((await readFile(stamp, "utf8").catch(() => "")) === version) return;

  await mkdir(outdir, { recursive: true });
  for (const [name, source] of Object.entries(ASSETS))
    await writeIfChanged(join(outdir, name), gzipSync(await read(source), { level: 9 }));
  await writeIfChanged(join(outdir, "licences.txt"), (await Promise.all(LICENCES.map(read))).join("\n\n"));
  // Last, so that an interrupted build is done again.
  await writeIfChanged(stamp, version);
}
