import { setTimeout as sleep } from "node:timers/promises";
import { poster, timeMs } from "../support/load.ts";
import { listen } from "../support/receiver.ts";
import { bodyOf, EVENTS, postAll, type Rig, startSink } from "./rig.ts";

const SAMPLES = 300;
const WARM_UP = 20;
const INTERVAL_MS = 50;
const BACKLOG = 100_000;

/** Starts a task every 50 ms, whether or not the one before has finished. */
async function paced(task: (index: number) => Promise<number>): Promise<number[]> {
  const startedMs = performance.now();
  const times = Array.from({ length: WARM_UP + SAMPLES }, async (_, index) => {
    await sleep(Math.max(0, startedMs + index * INTERVAL_MS - performance.now()));
    return task(index);
  });
  return (await Promise.all(times)).slice(WARM_UP);
}

export function echoRoundTrips({ service }: Rig): Promise<number[]> {
  const post = poster(`${service.url}/echo`);
  return paced((index) => timeMs(() => post(bodyOf(1, index))));
}

/** Milliseconds from the start of each POST until the receiver has verified the event. */
export async function deliveryTimes({ addTenant }: Rig, hangingStreams = 0): Promise<number[]> {
  const [tenant, sink] = [await addTenant(), await startSink()];
  await tenant.addDestination(sink);
  const url = await listen(() => undefined);
  for (let n = 0; n < hangingStreams; n++) await tenant.addDestination({ url });
  const arrivedMs = new Map<string, number>();
  sink.onEvent = (id) => void (arrivedMs.has(id) || arrivedMs.set(id, performance.now()));

  const postedMs = await paced(async (index) => {
    const startedMs = performance.now();
    await tenant.post(Buffer.from(`{"id":"${index}",${EVENTS[index]?.slice(1)}`));
    return startedMs;
  });
  await sink.waitFor(WARM_UP + SAMPLES);
  await tenant.remove();
  return postedMs.map((startedMs, at) => (arrivedMs.get(String(WARM_UP + at)) ?? Number.NaN) - startedMs);
}

/** The same beside ten hanging streams of its own tenant, while another tenant's backlog drains flat out. */
export async function crowdedDeliveryTimes(rig: Rig): Promise<number[]> {
  const [neighbour, sink] = [await rig.addTenant(), await startSink()];
  const destination = await neighbour.addDestination(sink);
  await rig.api("POST", `${destination}/pause`, {});
  await postAll(neighbour.post, BACKLOG, 1000, 2);
  await rig.api("POST", `${destination}/resume`, {});
  const times = await deliveryTimes(rig, 10);
  if (sink.count === 0 || sink.count >= BACKLOG) throw new Error("The backlog was not draining throughout");
  await neighbour.remove();
  return times;
}
