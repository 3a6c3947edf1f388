import { and, eq, sql } from "drizzle-orm";
import { Problem } from "../lib/problem.ts";
import { SECOND_MS } from "../lib/time.ts";
import type { Env } from "../protocol/env.ts";
import { database } from "./db/database.ts";
import { allowances } from "./db/schema.ts";

/** What a tenant may do at others' cost: `burst` at once, and then one more every `every_ms`. */
const ALLOWANCES = {
  test_sends: { burst: 40, every_ms: 6 * SECOND_MS },
  exports: { burst: 40, every_ms: 6 * SECOND_MS },
  alert_emails: { burst: 40, every_ms: 45 * SECOND_MS },
};

type Allowance = keyof typeof ALLOWANCES;

/**
 * Takes `count` from an allowance, or takes nothing and returns the time when there will be enough.
 * A negative count gives back. One statement decides, so requests that come together cannot overdraw it.
 */
export async function spend(
  env: Env,
  tenant_uid: string,
  name: Allowance,
  count = 1,
): Promise<number | undefined> {
  const { burst, every_ms } = ALLOWANCES[name];
  const [nowMs, costMs, burstMs] = [Date.now(), count * every_ms, burst * every_ms];
  const fullAtMs = sql`max(${allowances.full_at_ms}, ${nowMs}) + ${costMs}`;
  const db = database(env);
  const [taken, [row]] = await db.batch([
    db
      .insert(allowances)
      .values({ tenant_uid, name, full_at_ms: nowMs + costMs })
      .onConflictDoUpdate({
        target: [allowances.tenant_uid, allowances.name],
        set: { full_at_ms: fullAtMs },
        setWhere: sql`${fullAtMs} <= ${nowMs + burstMs}`,
      }),
    db
      .select()
      .from(allowances)
      .where(and(eq(allowances.tenant_uid, tenant_uid), eq(allowances.name, name))),
  ]);
  return taken.meta.changes > 0 ? undefined : (row?.full_at_ms ?? nowMs) + costMs - burstMs;
}

/** Takes one from an allowance, or refuses the request. */
export async function requireAllowance(env: Env, tenantUid: string, name: Allowance): Promise<void> {
  const enoughAtMs = await spend(env, tenantUid, name);
  if (enoughAtMs === undefined) return;
  const { burst, every_ms } = ALLOWANCES[name];
  const seconds = Math.max(1, Math.ceil((enoughAtMs - Date.now()) / SECOND_MS));
  throw new Problem(
    "rate_limited",
    `A tenant can make ${burst} ${name.replace("_", " ")} at once, and then one every ${every_ms / SECOND_MS} s. ` +
      `Try again in ${seconds} s`,
    [],
    { "retry-after": String(seconds) },
  );
}
