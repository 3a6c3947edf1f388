import { setTimeout as sleep } from "node:timers/promises";
import { AuditwireError } from "../../client/error.ts";
import type { Patient } from "./patient.ts";
import type { Step } from "./step.ts";

const BEAT_MS = 1000;
/** A run that has been silent this long was killed. */
const DEAD_AFTER_MS = 5 * BEAT_MS;
const FINISHES = { finishes: true };

/** Keeps another run from taking this one's tenant for a leftover. */
export function startHeartbeat(patient: Patient): Disposable {
  const timer = setInterval(
    () => patient.mayHaveTenant && patient.probe("heartbeat").catch(() => {}),
    BEAT_MS,
  );
  return { [Symbol.dispose]: () => clearInterval(timer) };
}

async function remove(patient: Patient, tenant_id: string): Promise<void> {
  await patient.call("deleteTenant", { tenant_id }, FINISHES).catch((error: unknown) => {
    // A pending change is saved, and the sweep finishes it.
    if (!(error instanceof AuditwireError && ["not_found", "change_pending"].includes(error.code)))
      throw error;
  });
}

/** Watches each other run's tenant until it shows a heartbeat, goes, or has been silent for too long. */
async function removeLeftovers(patient: Patient): Promise<number> {
  const firstSeen = new Map<string, string>();
  let removed = 0;
  for (let looks = 0; ; looks++) {
    const { tenants } = await patient.call("getDoctorStatus", {}, FINISHES);
    if (looks === 0) for (const { id, seen_at } of tenants) firstSeen.set(id, seen_at);
    const silent = tenants.filter(({ id, seen_at }) => firstSeen.get(id) === seen_at);
    const dead = silent.filter(({ idle_ms }) => idle_ms >= DEAD_AFTER_MS);
    for (const { id } of dead) await remove(patient, id);
    removed += dead.length;
    if (dead.length === silent.length || patient.signal.aborted) return removed;
    await sleep(BEAT_MS / 2);
  }
}

export const cleanUp: Step = {
  name: "cleanup",
  fix: "Run doctor again once the service is well. It removes what this run left.",
  async run(patient) {
    if (!patient.mayHaveTenant) return { skipped: "Nothing was created" };
    await remove(patient, patient.tenant.id);
    const removed = await removeLeftovers(patient);
    return removed > 0
      ? { note: `Also removed what ${removed} earlier run${removed > 1 ? "s" : ""} left` }
      : {};
  },
};
