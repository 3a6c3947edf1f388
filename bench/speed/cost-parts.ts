import { measureCost } from "../cost/measure.ts";
import { options, sized } from "./options.ts";
import { atMost, record, results } from "./results.ts";
import { EARLIER } from "./subjects.ts";

async function cost(name: string, events: number, size: number, mostDollars: number): Promise<void> {
  // Nearly all of a bill is counts, which sharing the machine does not change.
  const [ours, theirs] = await Promise.all([
    measureCost(options.worker, events, size),
    options.against ? measureCost(options.against, events, size) : undefined,
  ]);
  results.costs[name] = ours;
  if (theirs) results.costs[`${name}, ${EARLIER}`] = theirs;
  record("A million events: recorded, streamed, kept a month and pruned", {
    work: name,
    unit: "dollars",
    ours: [ours.total_dollars],
    against: EARLIER,
    theirs: theirs && [theirs.total_dollars],
    target: atMost(mostDollars, "figure"),
  });
}

export function costBatched(): Promise<void> {
  return cost("100 a request", sized(20_000), 100, 0.5);
}

export function costSingle(): Promise<void> {
  return cost("One by one", sized(2000), 1, 9);
}
