import { emailDueAlerts } from "./alerts/email.ts";
import { sweepOutbox } from "./changes/outbox.ts";
import type { Env } from "./env.ts";
import { logError } from "./lib/logger.ts";

export async function runCron(_controller: ScheduledController, env: Env): Promise<void> {
  for (const job of [sweepOutbox, emailDueAlerts]) {
    await job(env).catch((error: unknown) => logError("cron_failed", error, { job: job.name }));
  }
}
