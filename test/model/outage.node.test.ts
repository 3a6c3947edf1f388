import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { cleanUp, tempDir } from "../support/node/service.ts";
import { addKey, addStream, EVENT, startModel, times } from "./support.ts";

const stateDir = tempDir();
let rig = await startModel({}, { stateDir });
const { tenant, sink } = await addStream(rig);
const [writer, revoked, viewer] = await Promise.all(
  ["writer", "writer", "viewer"].map((role) => addKey(rig, tenant, role)),
);
let recorded = 0;

const post = (token) => rig.request("POST", `${tenant.path}/events`, token, EVENT);
const read = () => rig.request("GET", `${tenant.path}/events`, viewer.token);

async function record(token = writer.token) {
  expect((await post(token)).status).toBe(201);
  recorded++;
}

/** Records until the isolate's cache of the key has run out and been filled again. */
async function recordPastTheCache() {
  await record();
  await rig.model();
  await expect
    .poll(() => record().then(() => rig.model()), { interval: 250 })
    .toHaveProperty(["calls", "Mirror.read"]);
}

async function expectToOutliveD1() {
  await recordPastTheCache();
  const answers = Promise.all([post("aw_unknown"), post(revoked.token), read()]);
  await record();
  await sink.waitFor(recorded);
  for (const answer of await answers)
    expect(answer).toMatchObject({ status: 503, retryAfter: expect.stringMatching(/^\d+$/) });
}

beforeAll(async () => {
  for (const { token } of [writer, revoked]) await record(token);
  await rig.api("DELETE", `${tenant.path}/keys/${revoked.id}`);
  expect((await read()).status).toBe(200);
});
afterAll(cleanUp);

describe("without D1, known keys record, streams deliver, and the rest is refused", () => {
  it.each(["failing", "hanging"])("while it is %s", async (d1) => {
    await rig.model({ d1 });
    await expectToOutliveD1();
  });

  it("on a fresh isolate", async () => {
    await rig.service.stop();
    rig = await startModel({ d1: "failing" }, { stateDir });
    await expectToOutliveD1();
  });

  it("and afterwards the log holds only what was acknowledged", async () => {
    await rig.model({ d1: "up" });
    await expect
      .poll(() => times(2, (n) => post([revoked.token, "aw_unknown"][n])))
      .toMatchObject([{ status: 401 }, { status: 401 }]);
    const { data } = await rig.api("GET", `${tenant.path}/events?event_type=${EVENT.event_type}&limit=1000`);
    expect(data).toHaveLength(recorded);
  });
});
