import { sql } from "drizzle-orm";
import { z } from "zod";
import journal from "../../migrations/meta/_journal.json" with { type: "json" };
import { database } from "../control/db/database.ts";
import { checkpointKeys, destinations } from "../control/db/schema.ts";
import { ciphertextPrefixes } from "../control/encryption.ts";
import { logError } from "../lib/logger.ts";
import { VERSION } from "../lib/version.ts";
import { allowsPrivateDestinations, type Env } from "../protocol/env.ts";
import { defaultLocation, JURISDICTIONS, LOCATIONS } from "../protocol/placement.ts";
import { relayOf, relaysAll } from "../protocol/relay-settings.ts";
import { brandingOf } from "./branding.ts";
import { countUnrotated } from "./key-rotation.ts";

export const healthView = z
  .object({
    status: z.enum(["ok", "error"]),
    version: z.string(),
    problems: z.array(z.string()).describe("What is missing or wrong. Any makes the answer a 503"),
    notes: z.array(z.string()).describe("What the operator may want to know"),
  })
  .meta({ id: "Health" });

type Health = z.output<typeof healthView>;

const BINDINGS = ["DB", "TENANT_LOG", "VOLUME", "ENDPOINT", "MIRROR", "DELIVERY_QUEUE"] as const;
const SECRETS = ["ADMIN_TOKEN", "ENCRYPTION_KEY"] as const;
const SHORTEST_SECRET = 16;

async function unappliedMigrations(env: Env): Promise<string[]> {
  const db = database(env);
  const [table] = await db.all(sql`SELECT 1 FROM sqlite_master WHERE name = 'd1_migrations'`);
  const applied = table ? await db.all<{ name: string }>(sql`SELECT name FROM d1_migrations`) : [];
  return journal.entries
    .map(({ tag }) => `${tag}.sql`)
    .filter((file) => !applied.some(({ name }) => name === file));
}

async function checkStorage(env: Env, { problems, notes }: Health): Promise<void> {
  const unapplied = await unappliedMigrations(env);
  problems.push(
    ...unapplied.map(
      (file) => `The migration ${file} is not applied. Run: wrangler d1 migrations apply DB --remote`,
    ),
  );
  const { current, next } = await ciphertextPrefixes(env);
  if (unapplied.length > 0 || !current) return;

  // Anyone can ask, so only the oldest secrets are looked at. They are the ones that a replaced key shows on.
  const db = database(env);
  const oldest = await db.batch([
    db.select({ sealed: checkpointKeys.sealed }).from(checkpointKeys),
    db.select({ sealed: destinations.sealed }).from(destinations).orderBy(destinations.id).limit(1),
  ]);
  if (
    oldest.flat().some(({ sealed }) => ![current, next].some((prefix) => prefix && sealed.startsWith(prefix)))
  ) {
    problems.push(
      "ENCRYPTION_KEY is not the key that credentials were stored with. Events are kept, and sent once it is put back",
    );
  }
  if (!next) return;
  const left = await countUnrotated(env, next);
  notes.push(
    left > 0
      ? `Rotating to ENCRYPTION_KEY_NEXT: ${left} to go`
      : "Rotation is complete. Set ENCRYPTION_KEY to the value of ENCRYPTION_KEY_NEXT, then delete that",
  );
}

function checkSettings(env: Env, { problems, notes }: Health): void {
  for (const name of SECRETS) {
    const length = env[name]?.trim().length ?? 0;
    if (length === 0 || length >= SHORTEST_SECRET) continue;
    const change = name === "ADMIN_TOKEN" ? "Replace it with" : "Rotate it, through ENCRYPTION_KEY_NEXT, to";
    notes.push(`${name} is short enough to guess. ${change} the output of: openssl rand -hex 32`);
  }
  if (env.DEFAULT_LOCATION?.trim() && !defaultLocation(env))
    notes.push(`DEFAULT_LOCATION is not a location, so it is ignored. Use one of ${LOCATIONS.join(", ")}`);
  const jurisdiction = env.JURISDICTION?.trim().toLowerCase();
  if (jurisdiction && !JURISDICTIONS.some((known) => known === jurisdiction))
    problems.push(
      `JURISDICTION is not one of ${JURISDICTIONS.join(", ")}, so no log can be reached. Put back the one that was deployed, or delete it if there was none`,
    );
}

/** Names settings, never their values. */
export async function checkHealth(env: Env): Promise<Health> {
  const problems = [
    ...BINDINGS.filter((name) => !env[name]).map(
      (name) => `The binding ${name} is missing from the Worker's configuration`,
    ),
    ...SECRETS.filter((name) => !env[name]?.trim()).map(
      (name) => `The secret ${name} is not set. Run: wrangler secret put ${name}`,
    ),
  ];
  const relay = relayOf(env);
  if ("error" in relay && (env.RELAY_URL || relaysAll(env))) problems.push(relay.error);
  const notes = [...brandingOf(env).faults];
  if (!env.EMAIL || !env.ALERT_FROM)
    notes.push(
      `No alert is e-mailed: ${env.EMAIL ? "the variable ALERT_FROM" : "the binding EMAIL"} is not set`,
    );
  if (allowsPrivateDestinations(env))
    notes.push("ALLOW_PRIVATE_DESTINATIONS is on, which is for local use only");

  const health: Health = { status: "ok", version: VERSION, problems, notes };
  checkSettings(env, health);
  if (env.DB) {
    await checkStorage(env, health).catch((error: unknown) => {
      logError("health_check_failed", error);
      problems.push("The database DB does not answer");
    });
  }
  return { ...health, status: problems.length > 0 ? "error" : "ok" };
}
