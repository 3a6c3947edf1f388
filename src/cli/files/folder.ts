import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";

/** What file managers and unfinished downloads leave behind. */
const LITTER = /^\.|^(thumbs\.db|desktop\.ini|__MACOSX)$|\.partial$/i;

/** The files in a folder and those below it, by name. */
export async function filesUnder(folder: string): Promise<string[]> {
  const files: string[][] = [];
  for (const name of (await readdir(folder)).sort()) {
    if (LITTER.test(name)) continue;
    const path = join(folder, name);
    files.push((await stat(path)).isDirectory() ? await filesUnder(path) : [path]);
  }
  return files.flat();
}
