import { and, eq, gt, sql } from "drizzle-orm";
import { z } from "zod";
import { requireNoLaterThan, resolveGrant } from "../../control/access/grants.ts";
import { exceeds } from "../../control/access/principal.ts";
import { commitChange, untilUncontended } from "../../control/changes/commit.ts";
import { type KeyRow, keys } from "../../control/db/schema.ts";
import type { Tenant } from "../../control/tenants/lookup.ts";
import { environmentName } from "../../events/environment.ts";
import type { PlatformRecord } from "../../events/platform.ts";
import { newId, randomHex, sha256Hex } from "../../lib/ids.ts";
import { invalid, notFound } from "../../lib/problem.ts";
import { iso, isoOrNull } from "../../lib/time.ts";
import { instant, label } from "../../lib/validate.ts";
import { mapPage, type Page, pageByKey, pageOf, pageQuery } from "../paging.ts";
import { type Route, type SignedInCall, signedInRoute, tenantRoute } from "../route.ts";

const tag = "Access";

const keyInput = z.strictObject({
  name: label(200),
  role: z.string().describe("owner, admin, viewer, writer or, for a tenant's key, a custom role"),
  environments: z
    .array(environmentName)
    .min(1)
    .max(50)
    .optional()
    .describe("Default: all that the caller has"),
  expires_at: instant().optional().describe("Default: when the caller's key expires, if it does"),
});

const keyView = z
  .object({
    id: z.string(),
    name: z.string(),
    role: z.string(),
    environments: z.array(z.string()).nullable(),
    token_hint: z.string().describe("The token's last characters"),
    expires_at: z.iso.datetime().nullable(),
    created_at: z.iso.datetime(),
  })
  .meta({ id: "Key" });

function viewKey(key: KeyRow): z.output<typeof keyView> {
  const { id, name, role, environments, token_hint, expires_at, created_at } = key;
  return { id, name, role, environments, token_hint, expires_at, created_at };
}

const createdKey = keyView.extend({ token: z.string() });

function record(event_type: string, verb: string, key: KeyRow, more: object = {}): PlatformRecord {
  const description = `${verb} ${key.role} key "${key.name}"`;
  return {
    event_type,
    resource_type: "key",
    resource_id: key.id,
    description,
    data: { ...viewKey(key), ...more },
  };
}

async function createKey(
  call: SignedInCall<unknown, z.output<typeof keyInput>> & { tenant?: Tenant },
): Promise<z.output<typeof createdKey>> {
  const { env, tenant, scope, principal, actor, body } = call;
  if (body.expires_at !== undefined) {
    if (body.expires_at <= Date.now()) throw invalid("expires_at", "Is in the past");
    requireNoLaterThan(principal.key_expires_ms, body.expires_at);
  }
  const token = `awk_${randomHex(24)}`;
  return untilUncontended(async () => {
    const { role, permissions, environments, stillHolds } = await resolveGrant(
      call,
      body,
      tenant?.environments,
    );
    const key: KeyRow = {
      id: newId("key"),
      tenant_uid: scope.tenantUid,
      name: body.name,
      role,
      environments,
      token_hash: sha256Hex(token),
      token_hint: token.slice(-4),
      expires_at: isoOrNull(body.expires_at ?? principal.key_expires_ms),
      created_at: iso(Date.now()),
    };
    const committed = await commitChange(env, scope.tenantUid, actor, {
      statements: [scope.insert(keys, key, stillHolds)],
      records: [record("TOKEN_CREATED", "Created", key, { permissions })],
    });
    return committed ? { ...viewKey(key), token } : undefined;
  });
}

async function listKeys({
  scope,
  principal,
  query,
}: SignedInCall<z.output<typeof pageQuery>>): Promise<Page<z.output<typeof keyView>>> {
  const visible = principal.environments
    ? sql`${keys.environments} IS NOT NULL AND NOT EXISTS (SELECT 1 FROM json_each(${keys.environments}) WHERE value NOT IN ${principal.environments})`
    : undefined;
  const page = await pageByKey<KeyRow>(
    "keys",
    query,
    ({ id }) => id,
    (lastId = "", limit) =>
      scope.list(keys, { where: and(gt(keys.id, lastId), visible), orderBy: keys.id, limit }),
  );
  return mapPage(page, viewKey);
}

async function revokeKey({ env, scope, principal, actor, param }: SignedInCall): Promise<void> {
  const key = await scope.find(keys, eq(keys.id, param("id")));
  if (!key || exceeds(principal, { permissions: [], environments: key.environments })) throw notFound("key");
  await commitChange(env, scope.tenantUid, actor, {
    statements: [scope.delete(keys, eq(keys.id, key.id))],
    records: [record("TOKEN_REVOKED", "Revoked", key)],
  });
}

const common = { tag, needs: ["manage_access"] } as const;
const creating = {
  ...common,
  method: "post",
  description:
    "The token is shown this once. Nobody can grant a permission, an environment or a lifetime that they lack.",
  body: keyInput,
  status: 201,
  response: createdKey,
  handle: createKey,
} as const;
const listing = {
  ...common,
  method: "get",
  query: pageQuery,
  response: pageOf(keyView),
  handle: listKeys,
} as const;
const revoking = {
  ...common,
  method: "delete",
  description: "It stops working everywhere within 5 seconds, as do the portal links that it made.",
  status: 204,
  handle: revokeKey,
} as const;

export const keyRoutes: Route[] = [
  tenantRoute({ ...creating, path: "/keys", summary: "Create a key" }),
  tenantRoute({ ...listing, path: "/keys", summary: "List keys" }),
  tenantRoute({ ...revoking, path: "/keys/{id}", summary: "Revoke a key" }),
  signedInRoute({ ...creating, operatorOnly: true, path: "/v1/keys", summary: "Create an operator key" }),
  signedInRoute({ ...listing, operatorOnly: true, path: "/v1/keys", summary: "List operator keys" }),
  signedInRoute({
    ...revoking,
    operatorOnly: true,
    path: "/v1/keys/{id}",
    summary: "Revoke an operator key",
  }),
];
