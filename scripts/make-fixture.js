// Has this version store a little of everything, through its API, and saves the data for later versions
// to open (test/release). Run it once for each release that changes what is stored.
import { execFileSync } from "node:child_process";
import { existsSync, globSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { setTimeout as sleep } from "node:timers/promises";
import { apiCaller } from "../bench/support/api.ts";
import { cleanUp, onCleanUp, tempDir } from "../bench/support/cleanup.ts";
import { startService } from "../src/cli/local/service.ts";
import { DAY_MS } from "../src/lib/time.ts";
import { VERSION } from "../src/lib/version.ts";
import { FIXTURES, migrationDigests, SAMPLE_VARS, startFixtureReceiver } from "../test/fixtures/stored.ts";

const RETENTION_DAYS = 3653;
const T = "/v1/tenants/sample";
const EXACT = String.raw`{"__proto__":{"a":1},"big":9007199254740993,"huge":1e400,"lone":"\ud800","text":"Zoë 監査 🔐"}`;

const folder = join(FIXTURES, VERSION);
if (existsSync(folder)) throw new Error(`${folder} exists. A released fixture is never made again.`);

try {
  const stateDir = tempDir();
  const service = await startService({ stateDir, vars: SAMPLE_VARS, onLog: () => {} });
  onCleanUp(service.stop);
  const receiver = await startFixtureReceiver();
  const api = apiCaller(service.url, service.adminToken);
  const headers = { authorization: `Bearer ${service.adminToken}` };
  const record = (id) => api("POST", `${T}/events`, { id, event_type: "invoice.paid" });
  const seen = async (path) => {
    const signal = AbortSignal.timeout(30_000);
    while ((await api("GET", path)).data.length === 0) await sleep(25, null, { signal });
  };

  await api("POST", "/v1/tenants", { id: "sample", name: "Sample tenant", retention_days: RETENTION_DAYS });
  await record("pruned");
  await sleep(50);
  const cutMs = Date.now();
  await sleep(50);
  await service.fireCron("23 3 * * *", new Date(cutMs + RETENTION_DAYS * DAY_MS));
  await seen(`${T}/events?event_type=AUDIT_LOG_PRUNED`);

  await api("POST", `${T}/environments`, { name: "staging" });
  await api("POST", `${T}/roles`, { name: "auditor", permissions: ["view_audit_logs"] });
  const auditor = await api("POST", `${T}/keys`, { name: "Sample auditor", role: "auditor" });
  const writer = await api("POST", "/v1/keys", { name: "Sample writer", role: "writer" });
  await api("PUT", `${T}/event-types/invoice.paid`, {
    label: "Invoice paid",
    category: "data_access",
    severity: "high",
  });
  const body = `{"id":"exact","event_type":"sample.exact","data":${EXACT}}`;
  const exact = await fetch(`${service.url}${T}/events`, { method: "POST", headers, body });
  if (!exact.ok) throw new Error(await exact.text());
  // The search index is written 500 events at a time.
  const many = Array.from({ length: 510 }, (_, n) => ({
    id: `many-${n}`,
    event_type: "sample.many",
    actor_id: `user-${n % 100}`,
    description: n === 7 ? "needle" : null,
  }));
  await api("POST", `${T}/events`, many);

  const created = await api("POST", `${T}/destinations`, {
    name: "Sample receiver",
    http: { url: receiver.url, auth: { type: "bearer", token: "sample-receiver-token" } },
    retry_schedule_seconds: [],
  });
  const D = `${T}/destinations/${created.id}`;
  const rotated = await api("POST", `${D}/rotate-secret`, {});
  await record("delivered");
  await seen(`${D}/deliveries?status=delivered`);
  receiver.status = 400;
  await record("failed");
  await seen(`${D}/deliveries?status=failed`);
  await seen(`${T}/alerts`);
  await api("POST", `${D}/pause`, {});
  await record("backlog-1");
  await record("backlog-2");

  const answers = {};
  const lists = ["environments", "roles", "keys", "alerts"].map((name) => `${T}/${name}`);
  for (const path of [T, ...lists, "/v1/keys", D, `${D}/deliveries`, "/.well-known/jwks.json"])
    answers[path] = await api("GET", path);
  const facts = {
    about: "Sample data. These tokens and secrets open this fixture and nothing else.",
    migrations: migrationDigests(),
    sample_tokens: { auditor: auditor.token, writer: writer.token },
    sample_signing_secret: rotated.signing_secret,
    destination: D,
    checkpoint: await api("GET", `${T}/checkpoint`),
    exact: EXACT,
    answers,
  };
  await service.stop();

  const files = globSync("v3/{d1,do}/**/*.sqlite", { cwd: stateDir });
  for (const file of files) {
    using database = new DatabaseSync(join(stateDir, file));
    database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
  }
  mkdirSync(folder, { recursive: true });
  execFileSync("tar", ["--numeric-owner", "-czf", join(folder, "state.tar.gz"), "-C", stateDir, ...files]);
  writeFileSync(join(folder, "facts.json"), `${JSON.stringify(facts, null, 2)}\n`);
  execFileSync("npm", ["exec", "--no", "--", "biome", "format", "--write", folder]);
  console.log(`Saved ${readFileSync(join(folder, "state.tar.gz")).length} bytes of stored data in ${folder}`);
} finally {
  await cleanUp();
}
