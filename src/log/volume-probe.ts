import { digestOf } from "../events/chain.ts";
import { EVERYTHING } from "../events/query/condition.ts";
import type { Env } from "../protocol/env.ts";
import { volumeOf } from "../protocol/objects.ts";

/** A log's volume 0 is the log itself, so the object of that name is free. */
const SPARE = 0;
/** Set while the spare volume may hold something, so that erasing the log finds it. */
const KEY = "probing";

/** Takes a log's first event through a volume of its own, which a log otherwise needs only after 64 MB. */
export async function probeVolume(
  env: Env,
  kv: SyncKvStorage,
  tenantUid: string,
  body: string,
): Promise<void> {
  const volume = volumeOf(env, tenantUid, SPARE);
  kv.put(KEY, true);
  await volume.write([{ sequence: 1, body, digest: digestOf(JSON.parse(body)), defaulted: 0 }], 0, true);
  const { events } = await volume.scan({
    after: 0,
    through: 1,
    condition: EVERYTHING,
    order: "asc",
    limit: 1,
    characters: body.length,
  });
  await eraseProbe(env, kv, tenantUid);
  if (events[0]?.body !== body) throw new Error("The volume did not give back the event that it was given");
}

export async function eraseProbe(env: Env, kv: SyncKvStorage, tenantUid: string): Promise<void> {
  if (!kv.get(KEY)) return;
  await volumeOf(env, tenantUid, SPARE).erase();
  kv.delete(KEY);
}
