// Starts a Worker under the model, and controls it.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { apiCaller } from "../support/api.ts";
import { tempDir } from "../support/cleanup.ts";
import { type Counts, MODEL_PATH, OBJECTS, type Settings } from "./settings.ts";

/** Writes an entry module that wraps the Worker `current`, and `earlier` beside it. Returns its path. */
export function modelledEntry(current: string, earlier?: string): string {
  const lines = [
    `import { modelledObject, modelledWorker } from ${JSON.stringify(join(import.meta.dirname, "worker/index.ts"))};`,
    `import * as current from ${JSON.stringify(current)};`,
    earlier ? `import * as earlier from ${JSON.stringify(earlier)};` : "const earlier = undefined;",
    "export default modelledWorker(current, earlier);",
    ...Object.values(OBJECTS).map(
      (name) => `export const ${name} = modelledObject("${name}", current, earlier);`,
    ),
  ];
  const path = join(tempDir(), "entry.js");
  writeFileSync(path, lines.join("\n"));
  return path;
}

/** Changes these settings, and returns what was counted since the last call. */
export type Model = (changes?: Partial<Settings>) => Promise<Counts>;

export function modelOf({ url }: { url: string }): Model {
  return (changes = {}) => apiCaller(url, "")("POST", MODEL_PATH, changes);
}
