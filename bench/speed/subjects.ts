// What the parts measure. Each is started or filled when a part first needs it, and then shared.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type FilledLog, fillLog } from "./filled-log.ts";
import { options, sized } from "./options.ts";
import { type Rig, startRig } from "./rig.ts";
import { startSubject } from "./subject-rig.ts";

function once<Value>(make: () => Promise<Value>): () => Promise<Value> {
  let made: Promise<Value> | undefined;
  return () => {
    made ??= make();
    return made;
  };
}

const { worker, against } = options;

export const LARGE_EVENTS: number = sized(options.large ? 1_000_000 : 100_000);
export const EARLIER: string | undefined =
  against && JSON.parse(readFileSync(join(against, "package.json"), "utf8")).version;

export const ourRig: () => Promise<Rig> = once(() => startSubject(worker));
export const earlierRig: () => Promise<Rig | undefined> = once(async () =>
  against ? startSubject(against) : undefined,
);
export const referenceRig: () => Promise<Rig> = once(() =>
  startRig({ configPath: join(import.meta.dirname, "../reference/wrangler.toml") }),
);

export const ourLog: () => Promise<FilledLog> = once(() => fillLog(worker, LARGE_EVENTS));
/** Filling is not timed, so the two are filled at once. */
export const bothLogs: () => Promise<[FilledLog, FilledLog | undefined]> = once(() =>
  Promise.all([ourLog(), against ? fillLog(against, LARGE_EVENTS) : undefined]),
);
