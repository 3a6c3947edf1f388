import { inArray, lt } from "drizzle-orm";
import { DAY_MS, iso } from "../../lib/time.ts";
import type { Env } from "../../protocol/env.ts";
import { database } from "../db/database.ts";
import { portalLinks } from "../db/schema.ts";

export const LINK_TOKEN_PREFIX = "awp_";

/** Until then, whoever opens an old link is told that it has expired and not that it is unknown. */
const KEEP_EXPIRED_MS = 7 * DAY_MS;
const LINKS_PER_SWEEP = 5000;

export async function forgetExpiredLinks(env: Env): Promise<void> {
  const db = database(env);
  const old = db
    .select({ id: portalLinks.id })
    .from(portalLinks)
    .where(lt(portalLinks.expires_at, iso(Date.now() - KEEP_EXPIRED_MS)))
    .limit(LINKS_PER_SWEEP);
  await db.delete(portalLinks).where(inArray(portalLinks.id, old));
}
