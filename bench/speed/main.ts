import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { Command, Option } from "commander";
import { measureCost } from "../cost/measure.ts";
import { cleanUp } from "../support/cleanup.ts";
import { median, percentile } from "../support/load.ts";
import { Inspector } from "./inspector.ts";
import { crowdedDeliveryTimes, deliveryTimes, echoRoundTrips } from "./latency.ts";
import { type Results, report } from "./report.ts";
import { type Rig, startRig } from "./rig.ts";
import { measureAtSize } from "./scale.ts";
import { drain, echo, endToEnd, ingest, perEvent, type Rate, send } from "./throughput.ts";

const ROUNDS = 5;
const SLOW_ROUNDS = 3;
const PARTS = ["ingest", "batched", "drain", "down", "latency", "crowded", "slow", "scale", "cost"];

const options = new Command("bench")
  .description("Measures speed and cost on local workerd, beside three reference Workers.")
  .option("--json", "print the results as JSON")
  .option("--large", "compare 1,000,000 events with 100,000, instead of 100,000 with 10,000")
  .option("--profile", "also print where the time goes, for each rate")
  .addOption(new Option("--only <parts...>", "run only these parts").choices(PARTS).default(PARTS, "all"))
  .parse()
  .opts<{ json?: boolean; large?: boolean; profile?: boolean; only: string[] }>();

const results: Results = {
  machine: `${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`,
  comparisons: [],
  figures: {},
};

function wants(part: string): boolean {
  if (options.only.includes(part)) console.error(`Measuring: ${part}`);
  return options.only.includes(part);
}

/** The two take turns, so that whatever else the machine is doing slows both. The first turn only warms up. */
async function compare(
  work: string,
  rig: Rig,
  ours: Rate,
  against: string,
  theirs: () => Promise<number>,
  atLeast: number,
): Promise<void> {
  const rounds: [ours: number, theirs: number][] = [];
  for (let round = 0; round <= ROUNDS; round++) rounds.push([await ours(rig), await theirs()]);
  const of = (pick: (ours: number, theirs: number) => number): number =>
    median(rounds.slice(1).map((round) => pick(...round)));
  const ratio = of((a, b) => a / b);
  const figures = { value: of((a) => a), reference: of((_, b) => b), ratio };
  results.comparisons.push({
    work,
    unit: "events/s",
    against,
    ...figures,
    target: `at least ${atLeast}`,
    met: ratio >= atLeast,
  });
  if (!options.profile) return;
  const profiled = await startRig({ inspectorPort: 0 });
  await ours(profiled);
  console.error(await (await Inspector.attach(profiled.service)).profile(() => ours(profiled)));
  await profiled.service.stop();
}

async function measureRates(rig: Rig, reference: Rig): Promise<void> {
  if (wants("ingest"))
    await compare(
      "Ingest, one event a request, 32 clients",
      rig,
      ingest(0),
      "echo",
      () => echo(reference),
      0.35,
    );
  if (wants("batched"))
    await compare(
      "End to end, 100 events a request, one batched stream",
      rig,
      endToEnd,
      "per-event",
      () => perEvent(reference),
      15,
    );
  if (wants("drain"))
    await compare(
      "Draining a backlog, one event a request",
      rig,
      drain(3000, false, 0),
      "send",
      () => send(reference),
      0.4,
    );
  if (wants("down"))
    await compare("Ingest with ten streams down", rig, ingest(10), "no streams", () => ingest(0)(rig), 0.8);
  if (!wants("slow")) return;
  for (const [name, rate] of [
    ["one event a request", drain(300, false, 100)],
    ["100 a request", drain(15_000, true, 100)],
  ] as const) {
    const rates: number[] = [];
    for (let round = 0; round < SLOW_ROUNDS; round++) rates.push(await rate(rig));
    results.figures[`To a receiver that takes 100 ms, ${name} (events/s)`] = median(rates);
  }
}

async function measureLatency(rig: Rig, reference: Rig): Promise<void> {
  if (wants("latency")) {
    const [times, roundTrip] = [await deliveryTimes(rig), median(await echoRoundTrips(reference))];
    const ratio = median(times) / roundTrip;
    const figures = { value: median(times), reference: roundTrip, ratio };
    results.comparisons.push({
      work: "POST to receiver at 20 events/s, median",
      unit: "ms",
      against: "echo",
      ...figures,
      target: "at most 10",
      met: ratio <= 10,
    });
    results.figures["POST to receiver at 20 events/s, p99 (ms)"] = percentile(times, 0.99);
  }
  if (wants("crowded")) {
    const times = await crowdedDeliveryTimes(rig);
    const name = "The same beside ten hanging streams and a 100,000-event backlog";
    results.figures[`${name}, median (ms)`] = median(times);
    results.figures[`${name}, p99 (ms; target under 1,000)`] = percentile(times, 0.99);
  }
}

async function measureScale(): Promise<void> {
  const rig = await startRig({ inspectorPort: 0 });
  const inspector = await Inspector.attach(rig.service);
  const events = options.large ? 100_000 : 10_000;
  // Otherwise the smaller log would be the one that is measured on cold code.
  await measureAtSize(rig, inspector, 10_000);
  results.scale = [
    await measureAtSize(rig, inspector, events),
    await measureAtSize(rig, inspector, events * 10),
  ];
  await rig.service.stop();
}

try {
  const rig = await startRig();
  const reference = await startRig({ configPath: join(import.meta.dirname, "../reference/wrangler.toml") });
  await measureRates(rig, reference);
  await measureLatency(rig, reference);
  await Promise.all([rig.service.stop(), reference.service.stop()]);
  if (wants("scale")) await measureScale();
  if (wants("cost")) results.cost = await measureCost();
  console.log(options.json ? JSON.stringify(results, null, 2) : report(results));
} finally {
  await cleanUp();
}
