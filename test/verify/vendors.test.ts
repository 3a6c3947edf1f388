import { expect, it } from "vitest";
import { isRecord, parseExact } from "../../src/lib/json.ts";
import { FORMATS } from "../../src/vendors/formats/index.ts";
import { reportText } from "../../src/verify/print.ts";
import { setUpVendor, VARIANTS } from "../vendors/variants.ts";
import { bodies, proofOf, rehashed, valuesIn, verify, waitForManifests } from "./copies.ts";

const EDITS = 25;
const EVENTS = String.raw`[
  {"event_type":"login.success","actor_email":"one@example.com","ip_address":"203.0.113.9","outcome":"success"},
  {"event_type":"sample.odd","description":"{\"a\":1}","data":{"big":9007199254740993,"one":1.0,"none":null,"a.b":"é","list":[1,{"b":2}],"event_json":"{}"}},
  {"event_type":"sample.old","occurred_at":"2001-01-01T00:00:00Z","resource_id":"doc_1"}
]`;
/** What comes from a destination's settings or the moment of sending, and so from no event. */
const NOT_FROM_THE_EVENT =
  /^(\w+\.)*(webhook_id|metadata\.product\.version)$|^(source|sourcetype|ddsource|service|ddtags|create\._index)$|^common\.|\.(resource|scope)\./;

function seeded(name) {
  let state = [...name].reduce((sum, letter) => sum * 31 + letter.charCodeAt(0), 7) % 2_147_483_647;
  return (list) => {
    state = (state * 48_271) % 2_147_483_647;
    return list[state % list.length];
  };
}

function* placesIn(holder, path = []) {
  for (const [key, value] of Object.entries(holder)) {
    if (isRecord(value) || Array.isArray(value)) yield* placesIn(value, [...path, key]);
    else yield { holder, key, path: [...path, key].slice(1).join(".") };
  }
}

async function streamed(variant, format, fields) {
  const stream = await setUpVendor(variant, { format, ...fields });
  await stream.tenant.record(parseExact(EVENTS));
  await stream.destination.waitUntilDrained();
  const proof = await proofOf(stream.tenant, `destination_id=${stream.destination.id}`);
  return { ...stream, proof, format };
}

const headline = (report) => reportText(report).split("\n")[0];

it.each(Object.entries(VARIANTS))(
  "passes what %s was sent, in every format, and no change to it",
  async (name, variant) => {
    const pick = seeded(name);
    const fields = { manifest_every_seconds: 1, batch: { max_events: 1 } };
    for (const { tenant, receiver, proof, format } of await Promise.all(
      FORMATS.map((each) => streamed(variant, each, fields)),
    )) {
      await waitForManifests(receiver, 3);
      const copy = bodies(receiver);
      const events = copy.filter((text) => !text.includes("STREAM_MANIFEST"));
      const manifests = copy.filter((text) => !events.includes(text));
      const [stored] = await tenant.list("/events?event_type=login.success");
      const forged = rehashed({ ...stored, actor_email: "two@example.com" });
      const original = events.find((text) => text.includes(stored.hash));
      const replacement = original.replaceAll("one@", "two@").replaceAll(stored.hash, forged.hash);

      for (const [rest, evidence] of [
        [[], { proof }],
        [manifests, {}],
      ]) {
        const check = (texts) => verify([...texts, ...rest], evidence);
        expect(headline(await check(events)), format).toMatch(/^VERIFIED: /);
        for (const changed of [
          ...events.map((_, at) => events.toSpliced(at, 1)),
          [...events, replacement],
          events.with(events.indexOf(original), replacement),
        ])
          expect((await check(changed)).verdict, format).toBe("failed");
      }

      for (let round = 0; round < EDITS; round++) {
        const values = valuesIn(copy);
        const { holder, key, path } = pick([...placesIn(values)]);
        const value = holder[key];
        const edit = pick(["change", "change", "add", "remove"]);
        if (edit === "remove") delete holder[key];
        else if (edit === "add" && !Array.isArray(holder)) holder.forged = "forged";
        else holder[key] = typeof value === "number" ? value - 1000 : `x${JSON.stringify(value)}`;
        const report = await verify(values).catch(() => ({ verdict: "failed" }));
        if (report.verdict === "failed") continue;
        const what = `${format}: ${edit} ${path}`;
        const isSendingTime = /(timestamp|sent_at|time)$/.test(path) && report.unchecked.length > 0;
        // Without these, a record is what another setting or type of destination sends.
        const isOptional = edit === "remove" && ["create._id", "timestamp"].includes(path);
        expect(NOT_FROM_THE_EVENT.test(path) || isSendingTime || isOptional, what).toBe(true);
        if (edit !== "remove") expect(headline(report), what).toContain("Not checked: ");
      }
    }
  },
  60_000,
);

const EXPORTS = {
  splunk: (records) =>
    records.map(({ event }, offset) => ({
      preview: false,
      offset,
      result: {
        _raw: JSON.stringify(event),
        _time: event.occurred_at,
        source: "auditwire",
        event_type: event.event_type,
      },
    })),
  datadog: (records) => [
    {
      data: records.map(
        ({ message, status, timestamp, service, ddsource: _, ddtags, ...attributes }, at) => ({
          id: `sample-${at}`,
          type: "log",
          attributes: { message, status, timestamp, service, tags: ddtags.split(","), attributes },
        }),
      ),
      meta: { status: "done" },
    },
  ],
  elastic: (records) => [
    {
      took: 1,
      timed_out: false,
      hits: {
        total: { value: 3, relation: "eq" },
        hits: records
          .filter(({ create }) => !create)
          .map((_source) => ({ _index: "logs", _id: _source.id, _source })),
      },
    },
  ],
};

it.each(Object.entries(EXPORTS))(
  "reads what %s exports, and compares what it shows",
  async (name, exported) => {
    const { receiver, proof } = await streamed(VARIANTS[name], "json");
    const text = JSON.stringify(exported(valuesIn(bodies(receiver))));
    expect(headline(await verify([text], { proof }))).toMatch(/^VERIFIED: .* Not checked: /);
    const edited = text.replace('"event_type":"login.success"', '"event_type":"login.failure"');
    expect((await verify([edited], { proof })).verdict).toBe("failed");
  },
);
