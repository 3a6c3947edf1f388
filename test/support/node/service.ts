import { inject } from "vitest";
import { apiCaller } from "../../../bench/support/api.ts";

export { cleanUp, onCleanUp, tempDir } from "../../../bench/support/cleanup.ts";
export { ROOT, spawnCli, spawnService } from "../../../bench/support/service.ts";

export const WAIT = { timeout: 45_000, interval: 25 };

/** Creates a tenant with one destination, and returns their paths and the signing secret. */
export async function createStream(service, url, settings = {}) {
  const { id } = await service.api("POST", "/v1/tenants", { name: "Sample tenant" });
  const tenant = `/v1/tenants/${id}`;
  const created = await service.api("POST", `${tenant}/destinations`, {
    name: "Sample receiver",
    http: { url },
    ...settings,
  });
  return { tenant, destination: `${tenant}/destinations/${created.id}`, secret: created.signing_secret };
}

/** The service that shared-service.ts runs. Use tenants of your own in it. */
export function sharedService() {
  const { url, adminToken } = inject("service");
  return { url, adminToken, api: apiCaller(url, adminToken) };
}
