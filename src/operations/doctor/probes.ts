import type { Mirrored } from "../../control/access/mirrored.ts";
import type { TenantRow } from "../../control/db/schema.ts";
import { logError } from "../../lib/logger.ts";
import type { Probe } from "../../protocol/doctor.ts";
import type { Env } from "../../protocol/env.ts";
import { MIRRORS } from "../../protocol/mirror.ts";
import { logOf, mirrorOf } from "../../protocol/objects.ts";
import { recordHeartbeat } from "./tenants.ts";

/** The parts whose failure no ordinary request would show at once. */
const RUN: Record<Probe, (env: Env, tenant: TenantRow) => Promise<void>> = {
  heartbeat: recordHeartbeat,
  // Ingest turns to D1 when a mirror fails.
  async mirror(env, { id, uid }) {
    const mirror = mirrorOf(env, MIRRORS.tenant(id));
    await mirror.refresh();
    const copy = JSON.parse(await mirror.read()) as Mirrored["tenant"] | null;
    if (copy?.uid !== uid) throw new Error("The mirror does not hold the tenant that D1 does");
  },
  volume: (env, { uid }) => logOf(env, uid).probeVolume(),
  archive: (env, { uid }) => logOf(env, uid).archiveNow(),
};

/** Returns what went wrong, or null. */
export async function runProbe(env: Env, tenant: TenantRow, probe: Probe): Promise<string | null> {
  try {
    await RUN[probe](env, tenant);
    return null;
  } catch (error) {
    logError("probe_failed", error, { probe });
    return error instanceof Error ? error.message : String(error);
  }
}
