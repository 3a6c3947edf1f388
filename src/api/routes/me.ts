import { z } from "zod";
import { PERMISSIONS } from "../../control/access/roles.ts";
import { tenantByUid } from "../../control/tenants/lookup.ts";
import { notFound } from "../../lib/problem.ts";
import { isoOrNull } from "../../lib/time.ts";
import { type Route, signedInRoute } from "../route.ts";

const text = z.string().nullable();

export const meRoute: Route = signedInRoute({
  method: "get",
  path: "/v1/me",
  tag: "Access",
  summary: "Describe the caller",
  description: "Any valid token can ask.",
  needs: PERMISSIONS,
  response: z
    .object({
      tenant_id: text.describe("null for the operator"),
      role: z.string(),
      permissions: z.array(z.enum(PERMISSIONS)),
      environments: z.array(z.string()).nullable().describe("null for all"),
      expires_at: z.iso.datetime().nullable(),
      actor: z.object({ type: text, id: text, email: text, label: text }),
    })
    .meta({ id: "Caller" }),
  async handle({ env, principal: { tenant_uid, role, permissions, environments, expires_ms, actor } }) {
    const tenant = tenant_uid === null ? null : await tenantByUid(env, tenant_uid);
    if (tenant === undefined) throw notFound("tenant");
    const {
      actor_type: type = null,
      actor_id: id = null,
      actor_email: email = null,
      actor_label: label = null,
    } = actor;
    return {
      tenant_id: tenant?.id ?? null,
      role,
      permissions: [...permissions],
      environments,
      expires_at: isoOrNull(expires_ms),
      actor: { type, id, email, label },
    };
  },
});
