import { setTimeout as sleep } from "node:timers/promises";
import { type Post, perSecond, poster } from "../support/load.ts";
import { listen } from "../support/receiver.ts";
import { Traffic } from "../support/traffic.ts";
import { sized } from "./options.ts";
import { postAll, type Rig, startSink, type Tenant } from "./rig.ts";

const CLIENTS = 32;
const BATCH_CLIENTS = 4;
const SINGLE_EVENTS = sized(2500);
const BATCHED_EVENTS = sized(10_000);
export const SEND_EVENTS: number = sized(3000);
const BATCHED = { batch: { max_events: 100 } };
const REFERENCE_SECRET = "sample-secret";

/** Each returns events a second. */
export type Rate = (rig: Rig) => Promise<number>;

function postSingly(post: Post, traffic: Traffic): Promise<number> {
  const bodies = traffic.bodies(SINGLE_EVENTS, 1);
  return perSecond(SINGLE_EVENTS, () => postAll(post, bodies, CLIENTS));
}

export const echo: Rate = ({ service }) => postSingly(poster(`${service.url}/echo`), new Traffic());

export const send: Rate = async ({ service }) => {
  const sink = Object.assign(await startSink(), { secret: REFERENCE_SECRET });
  const order = {
    receiver: { url: sink.url, secret: sink.secret },
    count: SEND_EVENTS,
    // It gives each an id of its own.
    bodies: new Traffic().events(100).map((event) => JSON.stringify({ ...event, id: undefined })),
  };
  const post = poster(`${service.url}/send`);
  return perSecond(order.count, () =>
    Promise.all([post(Buffer.from(JSON.stringify(order))), sink.waitFor(order.count)]),
  );
};

export function ingestBatches({ post, traffic }: Tenant): Promise<number> {
  const bodies = traffic.bodies(BATCHED_EVENTS, 100);
  return perSecond(BATCHED_EVENTS, () => postAll(post, bodies, BATCH_CLIENTS));
}

export function ingestRate(downStreams: number): Rate {
  return async ({ addTenant, api }) => {
    const tenant = await addTenant();
    const url = await listen((_request, response) => response.writeHead(503).end());
    for (let n = 0; n < downStreams; n++) await tenant.addDestination({ url });
    await postAll(tenant.post, tenant.traffic.bodies(200, 1), CLIENTS);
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
    const rate = await postSingly(tenant.post, tenant.traffic);
    await tenant.remove();
    return rate;
  };
}

export const endToEnd: Rate = async ({ addTenant }) => {
  const [tenant, sink] = [await addTenant(), await startSink()];
  await tenant.addDestination(sink, BATCHED);
  const bodies = tenant.traffic.bodies(BATCHED_EVENTS, 100);
  const rate = await perSecond(BATCHED_EVENTS, () =>
    Promise.all([postAll(tenant.post, bodies, BATCH_CLIENTS), sink.waitFor(BATCHED_EVENTS)]),
  );
  await tenant.remove();
  return rate;
};

/** Timed from the request that resumes the stream. */
export function drainRate(events: number, batched: boolean, delayMs: number): Rate {
  return async ({ addTenant, api }) => {
    const [tenant, sink] = [await addTenant(), await startSink(delayMs)];
    const destination = await tenant.addDestination(sink, batched ? BATCHED : {});
    await api("POST", `${destination}/pause`, {});
    await postAll(tenant.post, tenant.traffic.bodies(events, 100), BATCH_CLIENTS);
    const rate = await perSecond(events, () =>
      Promise.all([api("POST", `${destination}/resume`, {}), sink.waitFor(events)]),
    );
    await tenant.remove();
    return rate;
  };
}
