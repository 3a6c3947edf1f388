import { setTimeout as sleep } from "node:timers/promises";
import { concurrently, poster, timeMs } from "../support/load.ts";
import { listen } from "../support/receiver.ts";
import { bodyOf, Traffic } from "../support/traffic.ts";
import { sized } from "./options.ts";
import { type Rig, startSink } from "./rig.ts";

const SAMPLES = sized(300);
/** An echo varies little, and only its median is used. */
const ECHO_SAMPLES = sized(100);
const WARM_UP = 20;
const INTERVAL_MS = 50;
const BACKLOG_BATCH = 1000;

/** Starts a task every 50 ms, whether or not the one before has finished. */
async function paced<Result>(
  samples: number,
  startMs: number,
  task: () => Promise<Result>,
): Promise<Result[]> {
  const results = Array.from({ length: WARM_UP + samples }, async (_, index) => {
    await sleep(Math.max(0, startMs + index * INTERVAL_MS - performance.now()));
    return task();
  });
  return (await Promise.all(results)).slice(WARM_UP);
}

export function echoRoundTrips({ service }: Rig): Promise<number[]> {
  const [post, traffic] = [poster(`${service.url}/echo`), new Traffic()];
  return paced(ECHO_SAMPLES, performance.now(), () => {
    const body = bodyOf(traffic.event());
    return timeMs(() => post(body));
  });
}

/** Sets a stream up, and returns the function that times it. */
async function prepare({ addTenant }: Rig, hanging: number): Promise<(startMs: number) => Promise<number[]>> {
  const [tenant, sink] = [await addTenant(), await startSink()];
  await tenant.addDestination(sink);
  const url = await listen(() => undefined);
  for (let n = 0; n < hanging; n++) await tenant.addDestination({ url });
  const arrivedMs = new Map<string, number>();
  sink.onEvent = (id) => void (arrivedMs.has(id) || arrivedMs.set(id, performance.now()));
  return async (startMs) => {
    const posts = await paced(SAMPLES, startMs, async () => {
      const event = tenant.traffic.event();
      const [body, postedMs] = [bodyOf(event), performance.now()];
      await tenant.post(body);
      return { id: event.id, postedMs };
    });
    await sink.waitFor(WARM_UP + SAMPLES);
    await tenant.remove();
    return posts.map(({ id, postedMs }) => (arrivedMs.get(id) ?? Number.NaN) - postedMs);
  };
}

/** Milliseconds from the start of each POST until the receiver has verified the event. The rigs alternate. */
export async function deliveryTimes(rigs: Rig[], hangingStreams = 0): Promise<number[][]> {
  const timers = await Promise.all(rigs.map((rig) => prepare(rig, hangingStreams)));
  const startMs = performance.now();
  return Promise.all(timers.map((time, turn) => time(startMs + (turn * INTERVAL_MS) / rigs.length)));
}

/** The same beside ten hanging streams of its own tenant, while another tenant's backlog drains flat out. */
export async function crowdedDeliveryTimes(rig: Rig, backlog: number): Promise<number[]> {
  const [neighbour, sink] = [await rig.addTenant(), await startSink()];
  const destination = await neighbour.addDestination(sink);
  await rig.api("POST", `${destination}/pause`, {});
  await concurrently(2, backlog / BACKLOG_BATCH, () =>
    neighbour.post(bodyOf(neighbour.traffic.events(BACKLOG_BATCH))),
  );
  await rig.api("POST", `${destination}/resume`, {});
  const [times = []] = await deliveryTimes([rig], 10);
  if (sink.count === 0 || sink.count >= backlog) throw new Error("The backlog was not draining throughout");
  await neighbour.remove();
  return times;
}
