import { setTimeout as sleep } from "node:timers/promises";
import { perSecond, poster } from "../support/load.ts";
import { listen } from "../support/receiver.ts";
import { bodyOf, EVENTS, postAll, type Rig, startSink } from "./rig.ts";

const CLIENTS = 32;
const BATCH_CLIENTS = 4;
const SINGLE_EVENTS = 2500;
const BATCHED = { batch: { max_events: 100 } };
const REFERENCE_SECRET = "sample-secret";

/** Each returns events a second. */
export type Rate = (rig: Rig) => Promise<number>;

export const echo: Rate = ({ service }) =>
  perSecond(SINGLE_EVENTS, () => postAll(poster(`${service.url}/echo`), SINGLE_EVENTS, 1, CLIENTS));

export const send: Rate = async ({ service }) => {
  const sink = Object.assign(await startSink(), { secret: REFERENCE_SECRET });
  const order = {
    receiver: { url: sink.url, secret: sink.secret },
    count: 3000,
    bodies: EVENTS.slice(0, 100),
  };
  const post = poster(`${service.url}/send`);
  return perSecond(order.count, () =>
    Promise.all([post(Buffer.from(JSON.stringify(order))), sink.waitFor(order.count)]),
  );
};

export const perEvent: Rate = async ({ service }) => {
  const sink = Object.assign(await startSink(), { secret: REFERENCE_SECRET });
  const post = poster(`${service.url}/events?${new URLSearchParams({ url: sink.url, secret: sink.secret })}`);
  return perSecond(700, () => Promise.all([postAll(post, 700, 100, BATCH_CLIENTS), sink.waitFor(700)]));
};

export function ingest(downStreams: number): Rate {
  return async ({ addTenant, api }) => {
    const tenant = await addTenant();
    const url = await listen((_request, response) => response.writeHead(503).end());
    for (let n = 0; n < downStreams; n++) await tenant.addDestination({ url });
    await postAll(tenant.post, 200, 1, CLIENTS);
    const countFailing = async (): Promise<number> => {
      const { data } = await api<{ data: { streams: { production: { state: string } } }[] }>(
        "GET",
        `${tenant.path}/destinations`,
      );
      return data.filter(({ streams }) => streams.production.state === "failing").length;
    };
    for (let polls = 0; (await countFailing()) < downStreams; polls++) {
      if (polls === 600) throw new Error("The streams did not start failing");
      await sleep(50);
    }
    const rate = await perSecond(SINGLE_EVENTS, () => postAll(tenant.post, SINGLE_EVENTS, 1, CLIENTS));
    await tenant.remove();
    return rate;
  };
}

export const endToEnd: Rate = async ({ addTenant }) => {
  const [tenant, sink] = [await addTenant(), await startSink()];
  await tenant.addDestination(sink, BATCHED);
  bodyOf(100, 0);
  const rate = await perSecond(10_000, () =>
    Promise.all([postAll(tenant.post, 10_000, 100, BATCH_CLIENTS), sink.waitFor(10_000)]),
  );
  await tenant.remove();
  return rate;
};

/** Timed from the request that resumes the stream. */
export function drain(events: number, batched: boolean, delayMs: number): Rate {
  return async ({ addTenant, api }) => {
    const [tenant, sink] = [await addTenant(), await startSink(delayMs)];
    const destination = await tenant.addDestination(sink, batched ? BATCHED : {});
    await api("POST", `${destination}/pause`, {});
    await postAll(tenant.post, events, 100, BATCH_CLIENTS);
    const rate = await perSecond(events, () =>
      Promise.all([api("POST", `${destination}/resume`, {}), sink.waitFor(events)]),
    );
    await tenant.remove();
    return rate;
  };
}
