// A large body is parsed an event at a time, which must give what parsing it whole does.
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { createTenant, expectStatus, sampleEvents } from "../support/worker/api.ts";

const EVENTS = sampleEvents(4, (n) => ({ id: `e${n}`, description: `],{"\\é${"x".repeat(200_000)}` }));
const TEXTS = EVENTS.map((event) => JSON.stringify(event));
const chunked = (text) => new Blob([text]).stream().pipeThrough(new TransformStream());

it.each([
  ["an array", () => JSON.stringify(EVENTS, null, 1)],
  ["NDJSON", () => TEXTS.join("\r\n")],
  ["objects in a row", () => TEXTS.join("")],
  ["gzip", () => new Uint8Array(gzipSync(JSON.stringify(EVENTS)))],
  ["chunks", () => chunked(JSON.stringify(EVENTS))],
])("takes a large body as %s, several times at once", async (_name, body) => {
  const tenant = await createTenant();
  await Promise.all([1, 2, 3].map(() => expectStatus(201, tenant.post("/events", body()))));
  expect(await tenant.list("/events?order=asc")).toMatchObject(EVENTS);
});

it.each(
  [
    [`[${TEXTS.join(",\n")},\n{"a":}]`, 400, "line 5, column 6"],
    [`[${TEXTS.join(",\n")},\n]`, 400, "line 5"],
    [`[${TEXTS.join("\n")}]`, 400, "line 2"],
    [`[${TEXTS.join(",\n")}`, 400, "line 4"],
    [`[${TEXTS.join(",\n")}]\n]`, 400, "line 5"],
    [`[${" ".repeat(600_000)}]`, 422, "no events"],
    [`[${TEXTS.join()},{"event_type":""}]`, 422, "[4].event_type"],
    [`[${"{},".repeat(300_000)}{}]`, 413, "too many events"],
    [`{"event_type":"a","data":{"a":[${"{},".repeat(300_000)}{}]}}`, 413, "256 KB"],
  ].map(([body, status, detail]) => ({ body, status, detail })),
)("refuses a large body with $status and $detail", async ({ body, status, detail }) => {
  const tenant = await createTenant();
  expect((await expectStatus(status, tenant.post("/events", body))).detail).toContain(detail);
  expect(await tenant.list("/events")).toEqual([]);
});

it("takes one event that is large only by its spaces", async () => {
  await expectStatus(201, (await createTenant()).post("/events", `{"event_type":"a"${" ".repeat(600_000)}}`));
});
