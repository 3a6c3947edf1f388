import type { EventFilter } from "../events/filter.ts";
import type { Interval } from "../events/tally.ts";
import { bucketStart, emptyTally, fittingInterval, merge, type Tally } from "../events/tally.ts";
import { invalid } from "../lib/problem.ts";
import { SECOND_MS, sleep } from "../lib/time.ts";
import type { Env } from "../protocol/env.ts";
import { logOf } from "../protocol/env.ts";
import type { Range } from "../protocol/log.ts";

const MAX_DURATION_MS = 20 * SECOND_MS;
const MAX_BUCKETS = 10_000;

/** Adds up the log's bounded steps, and lets other requests in between them. `rest` is what time did not allow. */
export async function countEvents(
  env: Env,
  tenantUid: string,
  request: { range: Range; filter: EventFilter; interval: Interval | undefined },
): Promise<{ tally: Tally; rest: Range | null }> {
  const { filter, interval } = request;
  const bounds = [filter.from_ms, filter.to_ms].filter((ms) => ms !== undefined);
  const untilMs = Date.now() + MAX_DURATION_MS;
  let sum = emptyTally(interval ?? "minute");
  let range: Range | null = request.range;
  while (range && Date.now() < untilMs) {
    const step: { tally: Tally; rest: Range | null } = await logOf(env, tenantUid).tally({
      ...range,
      filter,
      interval: sum.interval,
    });
    const timesMs = [...sum.buckets.keys(), ...step.tally.buckets.keys()].map((key) =>
      Date.parse(bucketStart(key)),
    );
    sum = merge(sum, step.tally, interval ?? fittingInterval([...bounds, ...timesMs], sum.interval));
    if (sum.buckets.size > MAX_BUCKETS)
      throw invalid("interval", `Gives over ${MAX_BUCKETS} buckets. Use a longer one, or a shorter range`);
    range = step.rest;
    if (range) await sleep(0);
  }
  return { tally: sum, rest: range };
}
