import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";

/** What file managers and unfinished downloads leave behind. */
const LITTER = /^\.|^(thumbs\.db|desktop\.ini|__MACOSX)$|\.partial$/i;

/** The files in a folder and those below it, by name. `onLitter` is told of each that is left out. */
export async function filesUnder(folder: string, onLitter?: (path: string) => void): Promise<string[]> {
  const files: string[][] = [];
  for (const name of (await readdir(folder)).sort()) {
    const path = join(folder, name);
    if (LITTER.test(name)) onLitter?.(path);
    else files.push((await stat(path)).isDirectory() ? await filesUnder(path, onLitter) : [path]);
  }
  return files.flat();
}
