import { beforeEach, expect, it } from "vitest";
import { digestOf } from "../../src/events/chain.ts";
import { reportText } from "../../src/verify/print.ts";
import { call, createTenant, expectStatus, sampleEvents } from "../support/worker/api.ts";
import { proofOf, verify } from "./copies.ts";

const log = {};
const replacing = (copy, event) => copy.map((each) => (each.sequence === event.sequence ? event : each));

beforeEach(async () => {
  const tenant = await createTenant();
  const erase = async (query) => {
    const path = `/v1/tenants/${tenant.id}/erasures`;
    const { id } = await expectStatus(202, call("POST", path, { query, reason: "A sample request" }));
    await expect
      .poll(async () => (await expectStatus(200, call("GET", path))).data.find((job) => job.id === id).status)
      .toBe("completed");
  };
  const snapshot = async () => ({
    events: await tenant.list("/events?order=asc"),
    checkpoint: await expectStatus(200, tenant.get("/checkpoint")),
  });
  await tenant.record(
    sampleEvents(4, (n) => ({ event_type: `sample.${n % 2 ? "odd" : "even"}`, actor_id: "someone" })),
  );
  log.before = await snapshot();
  await erase("type:sample.odd");
  await erase("type:AUDIT_LOG_ERASED");
  Object.assign(log, await snapshot(), { proof: await proofOf(tenant, "event_type=sample.odd") });
  log.erased = log.events.filter(({ event_type }) => event_type === "sample.odd");
});

it("verifies and counts erased events, with an erased record, and beside their originals", async () => {
  const { events, before, checkpoint } = log;
  for (const copy of [events, [...before.events, ...events.toReversed()]])
    expect(reportText(await verify(copy, { checkpoint }))).toMatch(/^VERIFIED: .*With erased fields: 3 /s);
  expect((await verify(events, before)).vouched.count).toBe(before.events.length);
  expect((await verify(events, { checkpoint, key: null })).verdict).toBe("consistent");
});

it("goes by the signature where the copy is not meant to hold the record", async () => {
  expect(reportText(await verify(log.erased, { proof: log.proof }))).toMatch(/^VERIFIED: /);
  const cut = log.events.slice(0, log.before.events.length);
  expect((await verify(cut, log.before)).vouched.count).toBe(cut.length - 2);
});

it("fails an edit of an erased event, and an event that is passed off as erased", async () => {
  const { events, checkpoint, proof, erased } = log;
  const [first] = erased;
  const intact = events.find(({ event_type }) => event_type === "sample.even");
  const passedOff = (record) => ({
    ...intact,
    actor_id: undefined,
    erased: { ...first.erased, digest: digestOf(intact), record },
  });
  const marked = (fields) => ({ ...first, erased: { ...first.erased, ...fields } });
  for (const forged of [
    { ...first, actor_id: "forged" },
    { ...first, erased: undefined },
    marked({ fields: [] }),
    marked({ note: "forged" }),
    marked({ record: 999 }),
    ...[first.erased.record, intact.sequence, 999].map(passedOff),
  ]) {
    expect((await verify(replacing(events, forged), { checkpoint })).verdict).toBe("failed");
    expect((await verify([...events, forged], { checkpoint })).verdict).toBe("failed");
    expect((await verify([forged, ...erased], { proof })).verdict).toBe("failed");
  }
  const resigned = await verify(replacing(events, marked({ signature: "x" })), { checkpoint });
  expect(resigned).toMatchObject({ verdict: "verified", unchecked: ["erased.signature"] });
});
