import { execFile } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { gunzipSync, gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { apiCaller } from "../../bench/support/api.ts";
import { startService } from "../../src/cli/local/service.ts";
import {
  cleanUp,
  onCleanUp,
  ROOT,
  sharedService,
  spawnService,
  tempDir,
  WAIT,
} from "../support/node/service.ts";

const RETENTION_CRON = "23 3 * * *";
const DAY_MS = 86_400_000;
/** What a careless round trip through JSON would change. */
const AWKWARD = String.raw`{"id":"awkward","event_type":"sample.paid","environment":"staging","data":{"b":1.50,"2":9007199254740993,"1":1e400,"__proto__":"\ud800 é"}}`;

/** The first installation is gone before any test runs. These are what is left of it. */
const saved = {};
/** A new installation that is bound to the first one's bucket. */
const heir = {};

const samples = (count) => Array.from({ length: count }, () => ({ event_type: "sample.happened" }));
const linesOf = (ndjson) => ndjson.trimEnd().split("\n");
const eventFiles = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".gz"))
    .sort()
    .map((name) => join(folder, name));

function save(content, name = "log.ndjson") {
  const path = join(tempDir(), name);
  writeFileSync(path, content);
  return path;
}

function copyOf(folder) {
  const copy = tempDir();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

function cli(args, { url, adminToken } = {}) {
  const env = { ...process.env, AUDITWIRE_URL: url, AUDITWIRE_TOKEN: adminToken };
  return new Promise((resolve) =>
    execFile(process.execPath, ["src/cli/main.ts", ...args], { cwd: ROOT, env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    ),
  );
}

async function raw({ url, adminToken }, path, body) {
  const headers = { authorization: `Bearer ${adminToken}` };
  const response = await fetch(url + path, { method: body ? "POST" : "GET", headers, body });
  expect(response.ok, path).toBe(true);
  return Buffer.from(await response.arrayBuffer());
}

const exportOf = async (service, id) => String(await raw(service, `/v1/tenants/${id}/export`));
const keysOf = async ({ api }, id) =>
  (await api("GET", `/v1/archive?prefix=${id}/`)).data.map(({ key }) => key);

async function archived(service, id) {
  const { sequence } = await service.api("GET", `/v1/tenants/${id}/checkpoint`);
  const wanted = [`0${sequence}.checkpoint.json`, "jwks.json"].map((end) => expect.stringContaining(end));
  await vi.waitFor(
    async () => expect(await keysOf(service, id)).toEqual(expect.arrayContaining(wanted)),
    WAIT,
  );
}

async function download(service, id) {
  const folder = tempDir();
  for (const key of await keysOf(service, id)) {
    mkdirSync(dirname(join(folder, key)), { recursive: true });
    writeFileSync(join(folder, key), await raw(service, `/v1/archive/file?key=${key}`));
  }
  return folder;
}

beforeAll(async () => {
  const stateDir = tempDir();
  const vars = { ARCHIVE_EVERY_SECONDS: "1" };
  const started = await startService({ stateDir, vars, onLog() {} });
  onCleanUp(started.stop);
  const first = { ...started, api: apiCaller(started.url, started.adminToken) };
  const record = (id, events) => first.api("POST", `/v1/tenants/${id}/events`, events);
  for (const id of ["whole", "long"]) await first.api("POST", "/v1/tenants", { id, name: "Sample" });
  await first.api("POST", "/v1/tenants", { id: "pruned", name: "Sample", retention_days: 30 });

  await first.api("POST", "/v1/tenants/whole/environments", { name: "staging" });
  await raw(first, "/v1/tenants/whole/events", AWKWARD);
  for (const count of [1000, 1000, 100]) await record("long", samples(count));
  saved.long = await exportOf(first, "long");

  await record("pruned", samples(3));
  const cutMs = Date.now() + 1;
  await vi.waitUntil(() => Date.now() > cutMs, { interval: 1 });
  await record("pruned", samples(3));
  await archived(first, "pruned");
  await first.fireCron(RETENTION_CRON, new Date(cutMs + 30 * DAY_MS));

  await archived(first, "whole");
  await record("whole", samples(5));
  saved.export = await exportOf(first, "whole");
  saved.checkpoint = save(await raw(first, "/v1/tenants/whole/checkpoint"), "checkpoint.json");
  saved.jwks = save(await raw(first, "/.well-known/jwks.json"), "jwks.json");
  await archived(first, "whole");
  await vi.waitUntil(async () => !(await keysOf(first, "pruned")).join().includes("/000000000001-"), WAIT);
  saved.whole = await download(first, "whole");
  saved.pruned = await download(first, "pruned");
  await first.stop();

  const heirDir = tempDir();
  cpSync(join(stateDir, "v3/r2"), join(heirDir, "v3/r2"), { recursive: true });
  Object.assign(heir, await spawnService({ stateDir: heirDir, env: vars }));
});

afterAll(cleanUp);

test("an archive verifies from its folder alone, unless a file is removed or edited", async () => {
  const [removed, edited] = [copyOf(saved.whole), copyOf(saved.whole)];
  rmSync(eventFiles(removed).at(-1));
  const last = eventFiles(edited).at(-1);
  writeFileSync(last, gzipSync(String(gunzipSync(readFileSync(last))).replace("happened", "mended")));
  const runs = await Promise.all(
    [saved.whole, saved.pruned, removed, edited].map((folder) => cli(["verify", folder])),
  );
  expect(runs).toMatchObject([
    { code: 0, stdout: expect.stringMatching(/^VERIFIED:.*key was found beside/s) },
    { code: 0, stdout: expect.stringMatching(/^VERIFIED:.*Pruned by retention: 3 /s) },
    { code: 1, stdout: expect.stringMatching(/^FAILED.*MISSING/s) },
    { code: 1, stdout: expect.stringMatching(/^FAILED.*was edited/s) },
  ]);
});

test("a copy that is not one whole chain is refused before any tenant is created", async () => {
  const target = sharedService();
  const lines = linesOf(saved.export);
  const file = (kept) => save(kept.join("\n"));
  const forged = { ...JSON.parse(readFileSync(saved.checkpoint)), hash: "5a".repeat(32) };
  const cases = [
    [[save(saved.export.replace("happened", "mended"))], /log\.ndjson, line 3: event 3 was edited/],
    [[file(lines.toSpliced(3, 1))], /line 4: event 5 comes after 3.*filtered/],
    [[file(lines.toReversed())], /line 2.*ascending/],
    [[file(lines.slice(2))], /starts at event 3/],
    [[file(lines.slice(4)), file(lines.slice(0, 2))], /Events 3 to 4 are missing/],
    [[file(lines.slice(0, -1)), saved.checkpoint], /the end is missing.*--ignore-checkpoints/],
    [[saved.whole, save(JSON.stringify(forged), "forged.json")], /forged\.json disagrees/],
    [[saved.whole, saved.pruned], /one at a time/],
  ];
  const runs = await Promise.all(cases.map(([paths]) => cli(["restore", ...paths], target)));
  expect(runs).toMatchObject(cases.map(([, error]) => ({ code: 1, stderr: expect.stringMatching(error) })));
  await expect(target.api("GET", "/v1/tenants/whole")).rejects.toMatchObject({ status: 404 });
});

test("another installation gets the same chain from overlapping files, and only once", async () => {
  const target = sharedService();
  const middle = linesOf(saved.export).slice(1, 5).join("\r\n");
  const args = ["restore", save(Buffer.from(`\ufeff${middle}`, "utf16le")), saved.whole, "--name", "Again"];
  expect(await cli(args, target)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Restored events 1 to 8 .*keys, roles, destinations, settings/s),
  });
  expect(await cli(args, target)).toMatchObject({ code: 1, stderr: expect.stringContaining("existing log") });

  const restored = await exportOf(target, "whole");
  expect(restored.slice(0, saved.export.length)).toBe(saved.export);
  expect(linesOf(restored.slice(saved.export.length)).map((line) => JSON.parse(line))).toMatchObject([
    { event_type: "AUDIT_LOG_RESTORED", data: { through_sequence: 8 } },
    { event_type: "AUDIT_LOG_EXPORTED" },
  ]);
  const verified = await cli([
    "verify",
    save(restored),
    "--jwks",
    saved.jwks,
    "--checkpoint",
    saved.checkpoint,
  ]);
  expect(verified.stdout).toContain("a signature covers 8 of 10 events");
  expect(String(await raw(target, "/v1/tenants/whole/events", AWKWARD))).toContain('"duplicate":true');
  expect(await target.api("GET", "/v1/tenants/whole")).toMatchObject({ name: "Again" });
});

test("a restore that was cut off goes on, sends only the rest, and waits out lost answers", async () => {
  const batches = [];
  const answered = new Set();
  let isCut = true;
  const proxy = createServer(async (request, response) => {
    const { url, method, headers } = request;
    const body = (await text(request)) || undefined;
    if (url.endsWith("/restore/events")) {
      if (isCut && batches.length > 0) return response.destroy();
      batches.push(linesOf(body).length);
    }
    const answer = await fetch(heir.url + url, {
      method,
      body,
      headers: { authorization: headers.authorization },
    });
    const isLost = !isCut && url.includes("/restore/") && !answered.has(url);
    if (isLost) answered.add(url);
    response.writeHead(isLost ? 503 : answer.status).end(await answer.text());
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onCleanUp(() => proxy.close().closeAllConnections());
  const target = { ...heir, url: `http://127.0.0.1:${proxy.address().port}` };
  const args = ["restore", save(gzipSync(saved.long)), "--json"];

  expect(await cli([...args, "--retry-seconds", "0"], target)).toMatchObject({ code: 1, stdout: "" });
  await expect(heir.api("POST", "/v1/tenants/long/events", samples(1))).rejects.toMatchObject({
    status: 503,
  });
  isCut = false;
  const { stdout, stderr } = await cli(args, target);
  expect(stdout, stderr).toContain('"sent":101');
  expect(batches).toEqual([2000, 101, 101]);
  expect((await exportOf(heir, "long")).startsWith(saved.long)).toBe(true);
});

test("--from-archive restores a pruned log, and deleting the tenant empties its new folder", async () => {
  const old = await keysOf(heir, "pruned");
  const args = ["restore", "--from-archive", "pruned", "--json"];
  const { stdout, stderr } = await cli(args, heir);
  expect(stderr).toBe("");
  expect(JSON.parse(stdout)).toMatchObject({ first_sequence: 4, last_sequence: 7, checkpoint_sequence: 7 });
  await archived(heir, "pruned");
  expect(await cli(args, heir)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/2 logs there. Name one: pruned\/log_\w+ .*, pruned\/log_/),
  });

  await heir.api("DELETE", "/v1/tenants/pruned");
  await expect.poll(() => keysOf(heir, "pruned"), WAIT).toEqual(old);
});
