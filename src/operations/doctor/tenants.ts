import { between, eq } from "drizzle-orm";
import { z } from "zod";
import { database } from "../../control/db/database.ts";
import { type TenantRow, tenants } from "../../control/db/schema.ts";
import { iso } from "../../lib/time.ts";
import { DOCTOR_ID_PREFIX, isDoctorTenant } from "../../protocol/doctor.ts";
import type { Env } from "../../protocol/env.ts";

export const doctorTenantView = z.object({
  id: z.string(),
  seen_at: z.iso.datetime().describe("Its run's last heartbeat"),
  idle_ms: z.int().describe("How long ago that was"),
});

export async function listDoctorTenants(env: Env): Promise<z.output<typeof doctorTenantView>[]> {
  const rows = await database(env)
    .select()
    .from(tenants)
    .where(between(tenants.id, DOCTOR_ID_PREFIX, `${DOCTOR_ID_PREFIX}g`));
  return rows
    .filter(isDoctorTenant)
    .map(({ id, updated_at }) => ({ id, seen_at: updated_at, idle_ms: Date.now() - Date.parse(updated_at) }));
}

/** Tells a run that is under way from one that was killed. */
export async function recordHeartbeat(env: Env, { uid }: TenantRow): Promise<void> {
  await database(env)
    .update(tenants)
    .set({ updated_at: iso(Date.now()) })
    .where(eq(tenants.uid, uid));
}
