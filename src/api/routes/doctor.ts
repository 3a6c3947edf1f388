import { z } from "zod";
import { requireAllEnvironments } from "../../control/access/principal.ts";
import { notFound, Problem } from "../../lib/problem.ts";
import { cronView, viewCron } from "../../operations/doctor/cron-pulse.ts";
import { runProbe } from "../../operations/doctor/probes.ts";
import { doctorTenantView, listDoctorTenants } from "../../operations/doctor/tenants.ts";
import { isDoctorTenant, PROBES, RECEIVER_PATH, receiptOf } from "../../protocol/doctor.ts";
import { readJson } from "../body.ts";
import { openRoute, type Route, signedInRoute, tenantRoute } from "../route.ts";

const tag = "Service";
const common = { tag, needs: ["manage_settings"], operatorOnly: true } as const;

export const doctorRoutes: Route[] = [
  signedInRoute({
    ...common,
    method: "get",
    path: "/v1/doctor",
    summary: "Get doctor status",
    description: "For `auditwire doctor`: whether the cron runs, and the throwaway tenants that exist.",
    response: z.object({ cron: cronView, has_archive: z.boolean(), tenants: z.array(doctorTenantView) }),
    async handle({ env, principal }) {
      requireAllEnvironments(principal, "run doctor");
      const [cron, tenants] = await Promise.all([viewCron(env), listDoctorTenants(env)]);
      return { cron, has_archive: Boolean(env.ARCHIVE), tenants };
    },
  }),
  tenantRoute({
    ...common,
    method: "post",
    path: "/doctor/{name}",
    summary: "Run a doctor probe",
    description: `For \`auditwire doctor\`, and only on its throwaway tenant. The probes: ${PROBES.join(", ")}.`,
    response: z.object({ problem: z.string().nullable() }),
    async handle({ env, principal, tenant, param }) {
      requireAllEnvironments(principal, "run doctor");
      const probe = PROBES.find((name) => name === param("name"));
      if (!probe) throw notFound("probe");
      if (!isDoctorTenant(tenant))
        throw new Problem("conflict", "A probe runs only on the tenant that `auditwire doctor` makes");
      return { problem: await runProbe(env, tenant, probe) };
    },
  }),
  // Open, because a destination that held the operator's token would store it.
  openRoute({
    method: "post",
    path: RECEIVER_PATH,
    tag,
    summary: "Receive a doctor request",
    description:
      "The destination of `auditwire doctor`. It reads and stores nothing, and answers with a digest of the " +
      "JSON body and its `x-webhook-signature`.",
    response: z.object({ receipt: z.string() }),
    async handle({ request }) {
      const body = String(await readJson(request, String));
      return { receipt: receiptOf(request.headers.get("x-webhook-signature") ?? "", body) };
    },
  }),
];
