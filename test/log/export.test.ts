import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import worker from "../../src/index.ts";
import { createTenant, expectStatus, sampleEvents } from "../support/worker/api.ts";

async function exportCsv(events) {
  const tenant = await createTenant();
  await tenant.record(events);
  const response = await tenant.get("/export?format=csv&platform=false");
  return { ...response, rows: parse(response.text, { bom: true, columns: true }) };
}

/** Starts an export and reads its first page. */
async function begin(tenant, format) {
  const headers = { authorization: `Bearer ${env.ADMIN_TOKEN}` };
  const response = await worker.fetch(
    new Request(`https://auditwire.test${tenant.path}/export?format=${format}`, { headers }),
    env,
  );
  const reader = response.body.getReader();
  const download = {
    text: "",
    async read(chunks = Number.POSITIVE_INFINITY) {
      for (let chunk = 0; chunk < chunks; chunk++) {
        const { done, value } = await reader.read();
        if (done) return;
        download.text += new TextDecoder().decode(value);
      }
    },
  };
  await download.read(format === "csv" ? 2 : 1);
  return download;
}

describe("an NDJSON export", () => {
  it("is the stored text of each event, and is itself recorded", async () => {
    const tenant = await createTenant();
    const [id] = await tenant.record(
      '{"event_type":"a","actor_id":"u1","data":{"n":9007199254740993,"s":"\\u0000\\ud800\\n"}}',
    );
    await tenant.record(sampleEvents(1));
    const viewer = await tenant.withKey("viewer");
    const { text, headers } = await viewer.get("/export?format=ndjson&actor_id=u1");

    expect(text).toBe(`${(await tenant.get(`/events/${id}`)).text}\n`);
    expect(headers.get("content-disposition")).toMatch(/^attachment; filename="audit-log-[\w-]+\.ndjson"$/);
    expect(await tenant.list("/events?event_type=AUDIT_LOG_EXPORTED")).toMatchObject([
      {
        actor_id: viewer.key.id,
        source: "api",
        data: { format: "ndjson", filters: { actor_id: "u1" } },
      },
    ]);
    await expectStatus(422, tenant.get("/export?format=xlsx"));
  });

  it("holds the log as it was when it started, with its own record", async () => {
    const tenant = await createTenant();
    for (let n = 0; n < 3; n++) await tenant.record(sampleEvents(900));
    const running = await begin(tenant, "ndjson");
    await tenant.record(sampleEvents(5));
    await running.read();

    const sequences = running.text
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line).sequence);
    expect(sequences).toEqual(Array.from({ length: 2701 }, (_, n) => n + 1));
  });
});

describe("a CSV export", () => {
  it("opens in Excel with fixed columns, whole values and milliseconds", async () => {
    const description = 'Zoë said "hi",\r\nthen; left';
    const { text, rows } = await exportCsv(
      `{"event_type":"a","occurred_at":1772357400123,"description":${JSON.stringify(description)},"data":{"n":9007199254740993}}\n{"event_type":"b"}`,
    );

    expect(text).toMatch(/^\ufeffsequence,id,occurred_at,[\w,]+,hash\r\n1,evt_/);
    expect(rows).toMatchObject([
      {
        occurred_at: "2026-03-01T09:30:00.123Z",
        description,
        data: '{"n":9007199254740993}',
        hash: expect.stringMatching(/^[\da-f]{64}$/),
      },
      { description: "", data: "" },
    ]);
  });

  it("has no cell that can run as a formula or spill into another", async () => {
    const formulas = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", "  =1", "＝1", "\0=1"];
    const long = `${"x".repeat(32_767)}=1+1`;
    const { rows } = await exportCsv(
      [...formulas, "a-b=c", long].map((actor_label) => ({ event_type: "=type", actor_label })),
    );

    expect(rows.slice(0, formulas.length).map(({ actor_label }) => actor_label[0])).toEqual(
      formulas.map(() => "'"),
    );
    expect(rows.at(-2)).toMatchObject({ actor_label: "a-b=c", event_type: "'=type" });
    expect(rows.at(-1).actor_label).toMatch(/^x{32700} \[cut/);
  });
});

it.each([
  ["ndjson", (text) => text.split("\n").map(JSON.parse)],
  ["csv", (text) => parse(text)],
])("a %s export that breaks is aborted, and does not parse", async (format, parseAll) => {
  const tenant = await createTenant();
  for (let n = 0; n < 2; n++) await tenant.record(sampleEvents(1000));
  const running = await begin(tenant, format);
  await runInDurableObject(await tenant.log(), (log) => log.prune(1500, 30));

  await expect(running.read()).rejects.toThrow("INCOMPLETE");
  expect(running.text).toMatch(/\n"?EXPORT INCOMPLETE[^\n]*$/);
  expect(() => parseAll(running.text)).toThrow();
});
