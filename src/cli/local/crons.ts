import { Cron } from "croner";
import type { Miniflare } from "miniflare";

/** Cloudflare's crons run in UTC and count weekdays from Sunday as 1. */
const CLOUDFLARE_DIALECT = { timezone: "UTC", alternativeWeekdays: true };

/** Runs the Worker's `scheduled` handler once, as the given cron trigger would. */
export async function fireCron(runtime: Miniflare, cron: string, scheduledTime = new Date()): Promise<void> {
  const worker = await runtime.getWorker();
  const { outcome } = await worker.scheduled({ cron, scheduledTime });
  if (outcome !== "ok") throw new Error(`The Worker's outcome was "${outcome}".`);
}

/** Miniflare keeps no schedule of its own. Returns the function that ends this one. */
export function scheduleCrons(runtime: Miniflare, crons: string[]): () => void {
  const jobs = crons.map(
    (cron) =>
      new Cron(cron, CLOUDFLARE_DIALECT, () =>
        fireCron(runtime, cron).catch((error: Error) => {
          console.error(`The cron trigger "${cron}" failed. ${error.message}`);
        }),
      ),
  );
  return () => {
    for (const job of jobs) job.stop();
  };
}
