import { app } from "./api/app.ts";
import { runCron } from "./cron.ts";
import { consume } from "./delivery/consumer.ts";
import type { Env } from "./env.ts";
import type { Summons } from "./streams/protocol.ts";

export { TenantLog } from "./log/tenant-log.ts";
export { Endpoint } from "./streams/endpoint.ts";

export default {
  fetch: app.fetch,
  queue: consume,
  scheduled: runCron,
} satisfies ExportedHandler<Env, Summons>;
