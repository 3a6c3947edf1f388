// Locally the Worker and its objects share one isolate, and so this state.
import { ASSUMED, type Counts, type Settings } from "../settings.ts";

function noCounts(): Counts {
  return { d1_queries: 0, calls: {}, earlier_calls: {}, faults: 0, greatest_depth: 0, largest_row_bytes: 0 };
}

export const settings: Settings = { ...ASSUMED };
export const counts: Counts = noCounts();

/** Returns the counts so far, and starts them again. */
export function takeCounts(): Counts {
  const taken = { ...counts };
  Object.assign(counts, noCounts());
  return taken;
}

export async function delay(ms: number): Promise<void> {
  if (ms > 0) await scheduler.wait(ms);
}

/** A failure comes back no sooner than an answer would. */
export async function roundTrip<Result>(ms: number, work: () => Promise<Result>): Promise<Result> {
  await delay(ms / 2);
  return work().finally(() => delay(ms / 2));
}
