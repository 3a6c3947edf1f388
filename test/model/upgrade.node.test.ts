// After a deploy the Worker and each object change release at times of their own, on the new D1 schema.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { afterAll, expect, it } from "vitest";
import { readLog } from "../../bench/chaos/verify.ts";
import { startSink } from "../../bench/speed/rig.ts";
import { cleanUp, ROOT, tempDir } from "../support/node/service.ts";
import { addKey, EVENT, startModel } from "./support.ts";

const PARTS = ["Worker", "TenantLog", "Endpoint"];
const ORDERS = PARTS.flatMap((first) => {
  const [second, third] = PARTS.filter((part) => part !== first);
  return [
    [first, second, third],
    [first, third, second],
  ];
});
const EVENTS_A_STAGE = 40;

const release = join(tempDir(), "earlier.js");
writeFileSync(release, gunzipSync(readFileSync(join(ROOT, "test/fixtures/worker/0.1.0.js.gz"))));
const rig = await startModel({ earlier: PARTS, d1_ms: 0, queue_ms: 10 }, { earlier: release });
afterAll(cleanUp);

/** Records without a pause, as an application does: a request that meets a 5xx goes again with the same ids. */
function keepRecording(path, token) {
  const writer = { ids: [], stopped: false };
  const record = async () => {
    for (let n = 0; !writer.stopped; n++) {
      const events = Array.from({ length: n % 2 ? 1 : 4 }, (_, at) => ({
        ...EVENT,
        id: `e${n}-${at}`,
        data: { n },
      }));
      let answer = null;
      const post = async () => {
        answer = await rig.request("POST", `${path}/events`, token, events);
        return answer.status;
      };
      await expect.poll(post).toBeLessThan(500);
      expect(answer).toMatchObject({ status: 201, body: { data: events.map(({ id }) => ({ id })) } });
      writer.ids.push(...events.map(({ id }) => id));
    }
  };
  return Object.assign(writer, { done: record() });
}

it.each(ORDERS)("records and streams while 0.1.0 gives way: %s, then %s, then %s", async (...order) => {
  await rig.model({ earlier: PARTS });
  const tenant = await rig.addTenant();
  const arrivals = [];
  const addStream = async (settings) => {
    const [sink, ids] = [await startSink(), new Set()];
    sink.onEvent = (id) => ids.add(id);
    await tenant.addDestination(sink, settings);
    arrivals.push(ids);
  };
  await addStream({});
  await addStream({ ordered: true, batch: { max_events: 10, max_wait_seconds: 0.2 } });
  const writer = keepRecording(tenant.path, (await addKey(rig, tenant)).token);
  const missing = (end) => arrivals.flatMap((ids) => writer.ids.slice(0, end).filter((id) => !ids.has(id)));

  const stages = async () => {
    for (let stage = 0; stage <= order.length; stage++) {
      const earlier = order.slice(stage);
      await rig.model({ earlier });
      const end = writer.ids.length + EVENTS_A_STAGE;
      await expect.poll(() => writer.ids.length).toBeGreaterThanOrEqual(end);
      // Within the stage, since a busy object can keep its release for minutes.
      await expect.poll(() => missing(end), { message: `with the earlier ${earlier}` }).toEqual([]);
      const answering = Object.keys((await rig.model()).earlier_calls).map((call) => call.split(".")[0]);
      expect(new Set(answering)).toEqual(new Set(earlier.filter((part) => part !== "Worker")));
    }
  };
  await Promise.all([stages().finally(() => Object.assign(writer, { stopped: true })), writer.done]);

  await expect.poll(() => missing()).toEqual([]);
  const log = await readLog(rig.api, tenant.path.split("/").at(-1), AbortSignal.timeout(30_000));
  expect(log.filter(({ event_type }) => event_type === EVENT.event_type).map(({ id }) => id)).toEqual(
    writer.ids,
  );
  expect(log.slice(1).map(({ previous_hash }) => previous_hash)).toEqual(
    log.slice(0, -1).map(({ hash }) => hash),
  );
});
