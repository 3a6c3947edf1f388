import { app } from "./api/app.ts";
import { consume } from "./delivery/consumer.ts";
import { runCron } from "./operations/cron.ts";
import type { Env } from "./protocol/env.ts";
import type { Summons } from "./protocol/queue.ts";

export { Mirror } from "./control/access/mirror.ts";
export { TenantLog } from "./log/tenant-log.ts";
export { Volume } from "./log/volume.ts";
export { Endpoint } from "./streams/endpoint.ts";

export default {
  fetch: app.fetch,
  queue: consume,
  scheduled: runCron,
} satisfies ExportedHandler<Env, Summons>;
