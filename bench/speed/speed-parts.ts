// The parts that measure rates and latencies, each round on a new tenant.
import { median, percentile } from "../support/load.ts";
import { printProfile } from "./inspector.ts";
import { crowdedDeliveryTimes, deliveryTimes, echoRoundTrips } from "./latency.ts";
import { options, sized } from "./options.ts";
import { atLeast, atMost, record } from "./results.ts";
import { startSubject } from "./subject-rig.ts";
import { EARLIER, earlierRig, ourRig, referenceRig } from "./subjects.ts";
import { drainRate, echo, endToEnd, ingestRate, type Rate, SEND_EVENTS, send } from "./throughput.ts";
import { takeTurns } from "./turns.ts";

const TABLE = "Speed";
const PLAN = { rounds: options.quick ? 1 : 5, warmUp: true };
const SLOW_PLAN = { rounds: options.quick ? 1 : 3, warmUp: false };
const unit = "events/s";

/** On a Worker of its own, so that the inspector slows no figure. */
async function profile(rate: Rate): Promise<void> {
  if (!options.profile) return;
  const rig = await startSubject(options.worker, { inspectorPort: 0 });
  await rate(rig);
  await printProfile(rig.service, () => rate(rig));
  await rig.service.stop();
}

export async function ingest(): Promise<void> {
  const [rig, reference, earlier] = await Promise.all([ourRig(), referenceRig(), earlierRig()]);
  const rate = ingestRate(0);
  const [ours, echoed, theirs] = await takeTurns(
    PLAN,
    () => rate(rig),
    () => echo(reference),
    earlier && (() => rate(earlier)),
  );
  const work = "Ingest, one event a request, 32 clients";
  record(TABLE, { work, unit, ours, against: "echo", theirs: echoed, target: atLeast(0.35) });
  if (theirs) record(TABLE, { work, unit, ours, against: EARLIER, theirs, target: atLeast(1) });
  await profile(rate);
}

export async function batched(): Promise<void> {
  const [rig, earlier] = await Promise.all([ourRig(), earlierRig()]);
  const [ours, theirs] = await takeTurns(PLAN, () => endToEnd(rig), earlier && (() => endToEnd(earlier)));
  const work = "End to end, 100 events a request, one batched stream";
  record(TABLE, { work, unit, ours, against: EARLIER, theirs, target: atLeast(1.25) });
  await profile(endToEnd);
}

export async function drain(): Promise<void> {
  const [rig, reference] = await Promise.all([ourRig(), referenceRig()]);
  const rate = drainRate(SEND_EVENTS, false, 0);
  const [ours, theirs] = await takeTurns(
    PLAN,
    () => rate(rig),
    () => send(reference),
  );
  const work = "Draining a backlog, one event a request";
  record(TABLE, { work, unit, ours, against: "send", theirs, target: atLeast(0.4) });
  await profile(rate);
}

export async function down(): Promise<void> {
  const rig = await ourRig();
  const [ours, theirs] = await takeTurns(
    PLAN,
    () => ingestRate(10)(rig),
    () => ingestRate(0)(rig),
  );
  const work = "Ingest with ten streams down";
  record(TABLE, { work, unit, ours, against: "no streams", theirs, target: atLeast(0.8) });
  await profile(ingestRate(10));
}

export async function slow(): Promise<void> {
  const rig = await ourRig();
  for (const [name, rate] of [
    ["one event a request", drainRate(sized(300), false, 100)],
    ["100 a request", drainRate(sized(15_000), true, 100)],
  ] as const) {
    const [ours] = await takeTurns(SLOW_PLAN, () => rate(rig));
    record(TABLE, { work: `To a receiver that takes 100 ms, ${name}`, unit, ours });
  }
}

export async function latency(): Promise<void> {
  const [rig, reference, earlier] = await Promise.all([ourRig(), referenceRig(), earlierRig()]);
  const [times = [], earlierTimes] = await deliveryTimes(earlier ? [rig, earlier] : [rig]);
  const name = "POST to receiver at 20 events/s";
  const middle = { work: `${name}, median`, unit: "ms", ours: [median(times)] };
  const echoed = [median(await echoRoundTrips(reference))];
  record(TABLE, { ...middle, against: "echo", theirs: echoed, target: atMost(10) });
  if (earlierTimes)
    record(TABLE, { ...middle, against: EARLIER, theirs: [median(earlierTimes)], target: atMost(1) });
  record(TABLE, {
    work: `${name}, p99`,
    unit: "ms",
    ours: [percentile(times, 0.99)],
    against: EARLIER,
    theirs: earlierTimes && [percentile(earlierTimes, 0.99)],
  });
}

export async function crowded(): Promise<void> {
  const backlog = sized(100_000);
  const times = await crowdedDeliveryTimes(await ourRig(), backlog);
  const name = `POST to receiver beside ten hanging streams and a ${backlog.toLocaleString("en")}-event backlog`;
  record(TABLE, { work: `${name}, median`, unit: "ms", ours: [median(times)] });
  const ours = [percentile(times, 0.99)];
  record(TABLE, { work: `${name}, p99`, unit: "ms", ours, target: atMost(1000, "figure") });
}
