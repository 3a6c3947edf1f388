import { readFile, rename, writeFile } from "node:fs/promises";

export async function writeIfChanged(file, contents) {
  if ((await readFile(file).catch(() => null))?.equals(Buffer.from(contents))) return;
  // Renamed into place, since several services may start at once.
  await writeFile(`${file}.${process.pid}`, contents);
  await rename(`${file}.${process.pid}`, file);
}
