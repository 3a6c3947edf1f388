import { execFile, spawn } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { listen } from "../../bench/support/receiver.ts";
import { verifyFiles } from "../../src/cli/files/files.ts";
import { startService } from "../../src/cli/local/service.ts";
import { chainHash, digestOf } from "../../src/events/chain.ts";
import { parseExact } from "../../src/lib/json.ts";
import { FORMATS, shape } from "../../src/vendors/formats/index.ts";
import { reportText } from "../../src/verify/print.ts";
import { Splitter } from "../../src/verify/split.ts";
import { cleanUp, onCleanUp, ROOT, tempDir } from "../support/node/service.ts";

const DAY_MS = 86_400_000;
const AWKWARD = String.raw`{"event_type":"sample.awkward","data":{"big":9007199254740993,"one":1.0,"lone":"\ud800","__proto__":{"x":1},"text":"é😀 }\"\\"}}`;
const dir = tempDir();
let files = 0;
let service = null;
let jwks = "";
/** A log of 20 events, of which the fifth is awkward. */
let log = null;

const ndjson = (values) => values.map((value) => `${JSON.stringify(value)}\n`).join("");
const parseLines = (lines) => lines.split("\n").filter(Boolean).map(parseExact);
const without = (events, ...sequences) => events.filter(({ sequence }) => !sequences.includes(sequence));
const edit = (events, at, fields = { actor_id: "forged" }) =>
  events.map((event) => (event.sequence === at ? { ...event, ...fields } : event));

function file(content) {
  const path = join(dir, `file-${++files}`);
  writeFileSync(path, Array.isArray(content) ? ndjson(content) : content);
  return path;
}

function rehash(events) {
  let hash = events[0].previous_hash;
  return events.map((event) => {
    const previous_hash = hash;
    hash = chainHash(hash, digestOf(event));
    return { ...event, previous_hash, hash };
  });
}

async function api(path, body) {
  const response = await fetch(service.url + path, {
    method: body ? "POST" : "GET",
    headers: { authorization: `Bearer ${service.adminToken}`, "content-type": "application/json" },
    body,
  });
  const answer = await response.text();
  expect(response.ok, answer).toBe(true);
  return answer;
}

async function createTenant(settings) {
  const { id } = JSON.parse(await api("/v1/tenants", JSON.stringify({ name: "Sample tenant", ...settings })));
  const path = `/v1/tenants/${id}`;
  const record = (count, event = '{"event_type":"sample.happened"}') =>
    api(`${path}/events`, `[${Array(count).fill(event)}]`);
  const snapshot = async () => ({
    checkpoint: parseLines(await api(`${path}/checkpoint`)),
    proof: parseLines(await api(`${path}/proof`)),
    events: parseExact(await api(`${path}/events?order=asc&limit=1000`)).data,
  });
  return { id, path, record, snapshot };
}

function verify(copy, { checkpoint, proof, key = jwks } = { checkpoint: log.checkpoint }) {
  return verifyFiles([file(copy)], {
    jwks: key ? file(key) : undefined,
    checkpoint: checkpoint && [file(checkpoint)],
    proof: proof && file(proof),
  });
}

async function run(script, args, { input = "", env = {} } = {}) {
  const child = spawn(process.execPath, [script, ...args], { cwd: ROOT, env });
  child.stdin.end(input);
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  return { stdout, stderr, code };
}

const cli = (args, options) => run("bin/auditwire.js", args, options);
const access = ({ id }) => ({
  AUDITWIRE_URL: service.url,
  AUDITWIRE_TENANT: id,
  AUDITWIRE_TOKEN: service.adminToken,
});

beforeAll(async () => {
  service = await startService({ stateDir: tempDir(), onLog() {} });
  onCleanUp(() => service.stop());
  jwks = await api("/.well-known/jwks.json");
  const tenant = await createTenant();
  await tenant.record(4 - (await tenant.snapshot()).events.length);
  await tenant.record(1, AWKWARD);
  await tenant.record(15);
  const { stdout } = await cli(["proof", "--limit", "6"], { env: access(tenant) });
  log = { ...tenant, ...(await tenant.snapshot()), pages: parseLines(stdout) };
});
afterAll(cleanUp);

describe("a true copy", () => {
  const utf16 = (events) => Buffer.from(`\ufeff${ndjson(events)}`, "utf16le");
  it.each(
    Object.entries({
      NDJSON: ndjson,
      "an indented array": (events) => JSON.stringify(events, null, 2),
      "stacked objects": (events) => events.map((event) => JSON.stringify(event)).join(""),
      "list pages": (events) =>
        [events.slice(0, 7), events.slice(7)].map((data) => ({ data, next_cursor: null })),
      batches: (events) => [events.slice(0, 7), [], events.slice(7)],
      "CRLF with a BOM": (events) => `\ufeff${ndjson(events).replaceAll("\n", "\r\n")}`,
      "UTF-16": utf16,
      "big-endian UTF-16 in gzip": (events) => gzipSync(utf16(events).swap16()),
      "joined gzip files": (events) => Buffer.concat(events.map((event) => gzipSync(ndjson([event])))),
      "reversed with repeats": (events) => [...events.toReversed(), ...events.slice(3, 9)],
      "re-serialised": (events) =>
        ndjson(events.map((event) => Object.fromEntries(Object.entries(event).reverse())))
          .replace('"one":1.0', '"one" : 1')
          .replace("é", "\\u00e9")
          .replace(/"sequence":\d+/g, "$&.0"),
      ...Object.fromEntries(
        FORMATS.map((format) => [
          format,
          (events) => events.map((event) => shape(format, event, "dst_1", 0)),
        ]),
      ),
    }),
  )("verifies as %s", async (_name, write) => {
    expect(await verify(write(log.events))).toMatchObject({
      verdict: "verified",
      vouched: { ranges: [[1, 20]] },
    });
  });

  it("reads the same wherever the text is split", () => {
    const whole = ndjson(log.events.slice(3, 6));
    const splitter = new Splitter();
    const pieces = [...whole].flatMap((character) => splitter.push(character));
    expect(pieces.map(({ value }) => value)).toEqual(log.events.slice(3, 6));
    expect(pieces.some(({ repeatsKey }) => repeatsKey)).toBe(false);
  });

  it("is only consistent without a key or a checkpoint, and says what was not checked", async () => {
    const alone = await verify(log.events, { key: null });
    expect(reportText(alone)).toMatch(/^CONSISTENT.*Not checked: whether the end was cut off/s);
    const unsigned = await verify(log.events, { key: null, checkpoint: log.checkpoint });
    expect(reportText(unsigned)).toMatch(/^CONSISTENT.*Not checked: signatures/s);
  });

  it("is vouched for only up to an older checkpoint", async () => {
    const report = await verify(log.events, { checkpoint: [log.pages[0].checkpoint] });
    expect(reportText(report)).toMatch(/^VERIFIED IN PART: a signature covers 6 of 20/);
  });
});

describe("tampering", () => {
  it("shows for the removal, edit or replacement of any one event, in either order", async () => {
    for (const { sequence, id } of log.events) {
      const edited = edit(log.events, sequence);
      const replaced = edited.with(sequence - 1, rehash([edited[sequence - 1]])[0]);
      for (const evidence of [{ checkpoint: log.checkpoint }, { proof: log.pages }]) {
        expect(await verify(without(log.events, sequence), evidence)).toMatchObject({
          verdict: "failed",
          missing: { ranges: [[sequence, sequence]] },
        });
        for (const copy of [edited, replaced, replaced.toReversed()])
          expect(await verify(copy, evidence)).toMatchObject({
            verdict: "failed",
            findings: [{ sequence, id }],
          });
      }
    }
  });

  it("lists missing events as ranges, with a cut head and tail", async () => {
    const report = await verify(without(log.events, 1, 2, 7, 9, 10, 19, 20));
    expect(reportText(report)).toContain("MISSING: 7 (sequence 1-2, 7, 9-10, 19-20)");
    expect((await verify("")).missing.ranges).toEqual([[1, 20]]);
  });

  it("catches a wholly re-hashed chain, and with a proof names the first edit", async () => {
    const forged = rehash(edit(log.events, 8));
    expect((await verify(forged)).findings).toMatchObject([{ kind: "rewritten", sequence: 20 }]);
    const { findings } = await verify(forged.toReversed(), { proof: log.pages });
    expect(findings.slice(0, 2)).toMatchObject([
      { kind: "edited", sequence: 8, id: log.events[7].id },
      { kind: "rewritten", sequence: 9 },
    ]);
  });

  it("catches a forged extra event, wherever it claims to be", async () => {
    const forged = (fields) => rehash([{ ...log.events[9], id: "forged", ...fields }])[0];
    const extras = [forged(), forged({ sequence: 21 }), forged({ sequence: 9e15 }), forged({ sequence: 0 })];
    for (const extra of [...extras, forged({ tenant_id: "other" }), { event_type: "sample.happened" }])
      for (const copy of [
        [...log.events, extra],
        [extra, ...log.events],
      ])
        expect((await verify(copy)).verdict, JSON.stringify(extra)).toBe("failed");
  });

  it("is not fooled by the original beside an edited event, or by an event beside a page", async () => {
    const [first, ...rest] = log.events;
    const event_json = JSON.stringify(first);
    const forged = { ...first, actor_email: "forged@example.com" };
    for (const record of [
      { ...forged, event_json },
      { ...forged, previous_hash: undefined, data: { event_json } },
      { ...forged, previous_hash: undefined, event: first },
      { ...forged, previous_hash: undefined, data: [first] },
      { data: [first], logs: [forged] },
      { data: [first], next_cursor: forged },
      [first, { create: forged }],
      [first, { ...forged, sequence: 0, event_type: "TEST_EVENT" }],
    ])
      expect((await verify([record, ...rest])).verdict, JSON.stringify(record)).toBe("failed");
  });

  it("names in its first line a test event, which anyone can make", async () => {
    const test = rehash([{ ...log.events[0], sequence: 0, event_type: "TEST_EVENT" }]);
    expect(reportText(await verify([...log.events, ...test]))).toMatch(
      /^VERIFIED IN PART.* Not checked: 1 test event/,
    );
  });

  it("catches a second value under one key", async () => {
    const { findings } = await verify(ndjson(log.events).replace("{", '{"event_type":"forged",'));
    expect(findings[0].message).toMatch(/line 1: an object has the same key twice/);
  });

  it("hints at rounding only where there is a long number", async () => {
    const { findings } = await verify(
      ndjson(edit(log.events, 9)).replace("9007199254740993", "9007199254740992"),
    );
    expect(findings.map(({ sequence, message }) => [sequence, /rounded/.test(message)])).toEqual([
      [5, true],
      [9, false],
    ]);
  });

  it("refuses an edited checkpoint, another tenant's, and a wrong key", async () => {
    const key = JSON.stringify(generateKeyPairSync("ed25519").publicKey.export({ format: "jwk" }));
    const { checkpoint: others } = await (await createTenant()).snapshot();
    const shortened = [{ ...log.checkpoint[0], sequence: 19, hash: log.events[18].hash }];
    for (const [evidence, message] of [
      [{ checkpoint: log.checkpoint, key }, /signature/],
      [{ proof: log.pages, key }, /signature/],
      [{ checkpoint: shortened }, /signature/],
      [{ checkpoint: others }, /is for tenant/],
    ]) {
      const report = await verify(log.events, evidence);
      expect(report).toMatchObject({
        verdict: "failed",
        findings: [{ message: expect.stringMatching(message) }],
      });
    }
  });

  it("refuses proof pages that are missing, reordered, mixed or edited", async () => {
    const [first, second, third, last] = log.pages;
    const filtered = JSON.parse(await api(`${log.path}/proof?limit=6&q=x&cursor=${first.next_cursor}`));
    for (const [proof, message] of [
      [[second, third, last], /missing or out of order/],
      [[first, third, last], /missing or out of order/],
      [[first, second, third], /later pages are missing/],
      [[first, third, second, last], /missing or out of order/],
      [[first, filtered, third, last], /different proof/],
      [[first, { ...second, data: edit(second.data, 8, { status: "filtered" }) }, third, last], /signature/],
    ])
      expect((await verify(log.events, { proof })).findings[0].message).toMatch(message);
  });
});

describe("the command line", () => {
  it("verifies an export from standard input, and a copy in several files", async () => {
    const tenant = await createTenant();
    await tenant.record(3);
    const evidence = ["--jwks", file(jwks), "--checkpoint", file(await api(`${tenant.path}/checkpoint`))];
    const piped = await cli(["verify", ...evidence], { input: await api(`${tenant.path}/export`) });
    expect(piped).toMatchObject({ code: 0, stdout: expect.stringMatching(/^VERIFIED/) });
    const parts = [file(log.events.slice(9)), file(log.events.slice(0, 9))];
    const { stdout } = await cli([
      "verify",
      "--json",
      "--jwks",
      file(jwks),
      "--proof",
      file(log.pages),
      ...parts,
    ]);
    expect(JSON.parse(stdout)).toMatchObject({ verdict: "verified", events: { count: 20 } });
  });

  it("trusts every key that it is given", async () => {
    const other = file(JSON.stringify(generateKeyPairSync("ed25519").publicKey.export({ format: "jwk" })));
    const { stdout } = await cli([
      "verify",
      file(log.events),
      "--jwks",
      file(jwks),
      "--jwks",
      other,
      "--proof",
      file(log.pages),
    ]);
    expect(stdout).toMatch(/^VERIFIED:(.*Key fingerprint){2}/s);
  });

  it("exits 1 for tampering, and keeps control characters off the terminal", async () => {
    const copy = file(edit(log.events, 3, { id: "a\u001b[2J\u009b\u202e\nb" }));
    for (const flags of [[], ["--json"]]) {
      const { code, stdout } = await cli(["verify", copy, ...flags]);
      expect(code).toBe(1);
      expect(stdout).toContain(String.raw`a\u001b[2J\u009b\u202e`);
    }
  });

  it("says that an export broke off", async () => {
    const report = await verify(
      `${ndjson(log.events)}EXPORT INCOMPLETE: it broke off here. Run it again`,
      {},
    );
    expect(report).toMatchObject({ verdict: "failed", findings: [{ kind: "incomplete" }] });
  });

  it("exits 2 when it can judge nothing, and says why", async () => {
    const other = await createTenant();
    for (const [args, message] of [
      [[file(await api(`${other.path}/export?format=csv`))], /CSV/],
      [[file("")], /NOTHING CHECKED/],
      [[file([{ who: "Sample User 1" }])], /transformed/],
      [[file(ndjson(log.events).slice(0, -9))], /line 20 is cut off/],
      [[file(gzipSync(ndjson(log.events)).subarray(0, 200))], /unexpected end/],
      [[join(dir, "absent")], /no such file/],
      [[file(log.events), "--checkpoint", file("")], /empty/],
      [[file(log.events), "--proof", file(log.checkpoint)], /not a proof/],
      [[file(log.events), "--jwks", file(log.checkpoint)], /no Ed25519 key/],
      [["--chekpoint"], /unknown option/],
    ]) {
      const { code, stdout, stderr } = await cli(["verify", ...args]);
      expect(stdout + stderr).toMatch(message);
      expect(code).toBe(2);
    }
  });

  it("passes filters to the proof, and reports a refusal", async () => {
    const { stdout } = await cli(["proof", "--event-type", "sample.awkward", "--to-sequence", "20"], {
      env: access(log),
    });
    expect(await verify([log.events[4]], { proof: stdout })).toMatchObject({
      verdict: "verified",
      withheld: { count: 19 },
    });
    const refused = await cli(["proof", "--token", "wrong"], { env: access(log) });
    expect(refused).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("answered 401") });
  });
});

describe("a bundle", () => {
  const bundle = async (args, env, folder = join(dir, `bundle-${++files}`)) => ({
    folder,
    ...(await cli(["export", "--bundle", folder, ...args], { env })),
  });

  it("verifies for any query and for a limited key, until an event is taken out", async () => {
    const tenant = await createTenant();
    await tenant.record(4);
    await tenant.record(2, AWKWARD);
    const key = JSON.parse(
      await api(
        `${tenant.path}/keys`,
        JSON.stringify({ name: "Sample", role: "admin", environments: ["production"] }),
      ),
    );
    for (const [args, count, env] of [
      [["--event-type", "sample.awkward", "--order", "desc"], 2],
      [["--after-sequence", "3", "--platform", "false"], 3],
      [["--event-type", "sample.absent"], 0],
      [[], 6, { AUDITWIRE_TOKEN: key.token }],
    ]) {
      const { folder, stderr } = await bundle(args, { ...access(tenant), ...env });
      expect(stderr).toMatch(/^Wrote/);
      expect(readdirSync(folder).sort()).toEqual(["events.ndjson", "jwks.json", "proof.ndjson"]);
      const report = await verifyFiles([folder], {});
      expect(reportText(report)).toMatch(/^VERIFIED: /);
      expect(report.events.count).toBe(count);
      const events = join(folder, "events.ndjson");
      writeFileSync(events, readFileSync(events, "utf8").replace(/.*\n/, ""));
      if (count > 0) expect((await verifyFiles([folder], {})).verdict).toBe("failed");
    }
  }, 60_000);

  it("leaves a used folder alone, and nothing behind when it breaks", async () => {
    const used = tempDir();
    writeFileSync(join(used, "notes.txt"), "");
    expect(await bundle([], access(log), used)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("notes.txt"),
    });
    let requests = 0;
    // The export comes whole, and its proof is refused.
    const url = await listen((_request, response) =>
      requests++ === 0
        ? response.writeHead(200, { "x-last-sequence": "20" }).end(ndjson(log.events))
        : response.writeHead(403).end(),
    );
    const { code, folder } = await bundle([], { ...access(log), AUDITWIRE_URL: url });
    expect([code, existsSync(folder), readdirSync(used)]).toEqual([1, false, ["notes.txt"]]);
  });

  it("passes over no file in its folder", async () => {
    const folder = join(dir, "hiding");
    mkdirSync(folder);
    writeFileSync(join(folder, "events.ndjson"), ndjson(log.events));
    writeFileSync(join(folder, "proof.ndjson"), ndjson(log.pages));
    writeFileSync(join(folder, ".more"), "");
    const check = () => verifyFiles([folder], { jwks: file(jwks) });
    expect(reportText(await check())).toMatch(/^VERIFIED.* Not checked: the file \.more/);
    writeFileSync(join(folder, "jwks.json"), jwks + ndjson(edit(log.events, 3)));
    await expect(check()).rejects.toThrow(/jwks.json/);
  });
});

describe("the guide", () => {
  const blocks = (language, page = "writing-a-verifier") =>
    [
      ...readFileSync(join(ROOT, `docs/${page}.md`), "utf8").matchAll(
        new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"),
      ),
    ].map(([, block]) => block);

  it("has a first recipe that prints VERIFIED", async () => {
    const tenant = await createTenant();
    await tenant.record(3);
    const recipe = blocks("sh", "verification")[0]
      .replace(/^export .*/m, "")
      .replaceAll("npx auditwire", `"${process.execPath}" "${join(ROOT, "bin/auditwire.js")}"`);
    const { stdout } = await promisify(execFile)("/bin/sh", ["-ec", recipe], {
      cwd: tempDir(),
      env: access(tenant),
    });
    expect(stdout).toMatch(/^VERIFIED: every event in the copy is as it was recorded.\n/);
    expect(stdout).toContain(`Key fingerprint: ${JSON.parse(jwks).keys[0].kid}`);
  });

  it("has an example that both its own verifier and ours accept, until it is edited", async () => {
    const script = join(dir, "independent.mjs");
    writeFileSync(script, blocks("js")[0]);
    const [events, checkpoint, key] = blocks("json");
    const independent = (...contents) => run(script, contents.map(file));
    expect(await independent(events, checkpoint, key)).toMatchObject({ code: 0, stdout: blocks("text")[0] });
    expect((await verify(events, { checkpoint, key })).verdict).toBe("verified");
    expect((await independent(events.replace("admin", "owner"), checkpoint, key)).code).toBe(1);
    expect((await independent(log.events, log.checkpoint, jwks)).code).toBe(0);
  });
});

describe("pruning", () => {
  /** The log before any pruning, after one, and after two. */
  const stages = [];
  const lastOf = ({ events }) => events.at(-1).sequence;
  const merged = (...copies) => copies.flatMap(({ events }) => events);

  beforeAll(async () => {
    const tenant = await createTenant({ retention_days: 30 });
    await tenant.record(5);
    stages.push(await tenant.snapshot());
    for (const days of [31, 70]) {
      await service.fireCron("23 3 * * *", new Date(Date.now() + days * DAY_MS));
      await tenant.record(4);
      stages.push(await tenant.snapshot());
    }
    expect(stages.map(({ proof }) => proof[0].pruned.sequence)).toEqual([
      0,
      lastOf(stages[0]),
      lastOf(stages[1]),
    ]);
  });

  it("never looks like tampering, and removing one more event always does", async () => {
    for (const [at, stage] of stages.entries()) {
      const { checkpoint, proof } = stage;
      for (const evidence of [{ checkpoint }, { proof }]) {
        expect(await verify(stage.events, evidence)).toMatchObject({
          verdict: "verified",
          pruned: { count: at && lastOf(stages[at - 1]) },
        });
        for (const { sequence } of stage.events)
          expect((await verify(without(stage.events, sequence), evidence)).verdict).toBe("failed");
      }
    }
  });

  it("accepts a copy that is older than the pruned point, but not with a hole in it", async () => {
    for (const evidence of [{ checkpoint: stages[2].checkpoint }, { proof: stages[2].proof }]) {
      for (const copy of [merged(...stages), merged(stages[1], stages[2])]) {
        expect(await verify(copy, evidence)).toMatchObject({
          verdict: "verified",
          vouched: { count: copy.length },
        });
        for (const { sequence } of copy.slice(0, 3))
          expect((await verify(without(copy, sequence), evidence)).verdict).toBe("failed");
      }
    }
  });

  it("accepts a checkpoint or proof from before the pruning, and says that it does not cover it", async () => {
    for (const evidence of [{ checkpoint: stages[0].checkpoint }, { proof: stages[0].proof }]) {
      const report = await verify(stages[1].events, evidence);
      expect(reportText(report)).toMatch(/^CONSISTENT.*No signature covers the record of the pruning/s);
    }
  });

  it("fails a pruning of events that checkpoints show to have been seconds old", async () => {
    const checkpoint = [...stages[0].checkpoint, ...stages[2].checkpoint];
    expect(await verify(stages[2].events, { checkpoint })).toMatchObject({
      verdict: "failed",
      findings: [{ kind: "pruning" }],
    });
  });

  it("does not take a caller's event for a pruning", async () => {
    const tenant = await createTenant();
    await tenant.record(3);
    const [{ sequence, hash }] = (await tenant.snapshot()).checkpoint;
    const data = { through_sequence: sequence, through_hash: hash };
    await tenant.record(1, JSON.stringify({ event_type: "AUDIT_LOG_PRUNED", data }));
    const { events, checkpoint } = await tenant.snapshot();
    expect((await verify(events.slice(-1), { checkpoint })).missing.ranges).toEqual([[1, sequence]]);
  });
});
