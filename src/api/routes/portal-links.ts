import { sql } from "drizzle-orm";
import { z } from "zod";
import { requireNoLaterThan, resolveGrant } from "../../control/access/grants.ts";
import { LINK_TOKEN_PREFIX } from "../../control/access/portal-links.ts";
import { commitChange, untilUncontended } from "../../control/changes/commit.ts";
import { keys, portalLinks } from "../../control/db/schema.ts";
import type { Actor } from "../../events/platform.ts";
import { newId, randomHex, sha256Hex } from "../../lib/ids.ts";
import { DAY_MS, HOUR_MS, iso, SECOND_MS } from "../../lib/time.ts";
import { type Route, tenantRoute } from "../route.ts";

const text = z.string().max(500);

const linkInput = z.strictObject({
  role: z.string().describe("A built-in or custom role"),
  actor: z
    .strictObject({ id: z.union([text, z.int()]).nullish(), email: text.nullish(), label: text.nullish() })
    .optional()
    .describe("The person, as platform events will name them"),
  expires_in_seconds: z
    .int()
    .min(1)
    .max(DAY_MS / SECOND_MS)
    .optional()
    .describe("Default: an hour, or what is left of the caller's own access"),
});

function actorOf(linkId: string, person: z.output<typeof linkInput>["actor"]): Actor {
  return {
    source: "dashboard",
    actor_type: "portal_user",
    actor_id: String(person?.id ?? linkId),
    actor_email: person?.email ?? undefined,
    actor_label: person?.label ?? undefined,
  };
}

export const portalLinkRoute: Route = tenantRoute({
  method: "post",
  path: "/portal-links",
  tag: "Access",
  summary: "Create a portal link",
  description:
    "A short-lived way into the console. It has the caller's environments, cannot outlast the caller, " +
    "and ends when the key that made it is revoked.",
  needs: ["manage_access"],
  body: linkInput,
  status: 201,
  response: z.object({ url: z.string(), expires_at: z.iso.datetime() }).meta({ id: "PortalLink" }),
  async handle(call) {
    const { env, request, tenant, scope, principal, actor, body } = call;
    const expiresMs =
      body.expires_in_seconds === undefined
        ? Math.min(Date.now() + HOUR_MS, principal.expires_ms ?? Number.POSITIVE_INFINITY)
        : Date.now() + body.expires_in_seconds * SECOND_MS;
    requireNoLaterThan(principal.expires_ms, expiresMs);
    const { key_id, key_expires_ms } = principal;
    // The caller's key may have been revoked since it was cached.
    const keyStands = sql`(${key_id} IS NULL OR ${key_id} IN (SELECT ${keys.id} FROM ${keys}))`;
    const [id, token, expires_at] = [newId("lnk"), LINK_TOKEN_PREFIX + randomHex(24), iso(expiresMs)];
    const link = {
      id,
      key_id,
      key_expires_ms,
      expires_at,
      actor: actorOf(id, body.actor),
      token_hash: sha256Hex(token),
    };
    await untilUncontended(async () => {
      const { role, permissions, environments, stillHolds } = await resolveGrant(
        call,
        body,
        tenant.environments,
      );
      const committed = await commitChange(env, tenant.uid, actor, {
        statements: [
          scope.insert(portalLinks, { ...link, role, environments }, sql`${stillHolds} AND ${keyStands}`),
        ],
        records: [
          {
            event_type: "PORTAL_LINK_CREATED",
            resource_type: "portal_link",
            resource_id: id,
            description: `Created a portal link with the role ${role}`,
            data: { role, permissions, environments, expires_at, actor: body.actor ?? null },
          },
        ],
      });
      return committed || undefined;
    });
    // In the fragment, which browsers send to no server and put in no referrer.
    return { url: `${new URL(request.url).origin}/console/#token=${token}`, expires_at };
  },
});
