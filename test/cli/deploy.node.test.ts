import { execFile } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { FORBIDDEN, HANG_UP, NO_R2, startCloudflare } from "../fixtures/cloudflare.ts";
import { cleanUp, ROOT, tempDir } from "../support/node/service.ts";

afterEach(cleanUp);

const LOCAL = { ADMIN_TOKEN: "local-only", ENCRYPTION_KEY: "local-only", CONSOLE_NAME: "local-only" };
const UPLOAD = "PUT /workers/scripts/auditwire";
const LIST_SECRETS = "GET /workers/scripts/auditwire/secrets";
const DEPLOY = [join(ROOT, "src/cli/main.ts"), "deploy", "--wait", "0"];
// A deploy starts wrangler six times or more, and some tests make several.
vi.setConfig({ testTimeout: 400_000 });

const SECRET = expect.stringMatching(/^[\da-f]{64}$/);

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), "utf8"));

/** Runs the real command and the real wrangler, among local settings that must all stay behind. */
function deploy(account, args = [], env = {}, command = DEPLOY) {
  const home = tempDir();
  for (const file of [".env", ".dev.vars"])
    writeFileSync(
      join(home, file),
      "ALLOW_PRIVATE_DESTINATIONS=true\nALERT_FROM=local-only\nCLOUDFLARE_ENV=x",
    );
  const options = {
    cwd: home,
    env: {
      PATH: process.env.PATH,
      NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE,
      HOME: home,
      TMPDIR: home,
      CLOUDFLARE_API_BASE_URL: account.url,
      CLOUDFLARE_API_TOKEN: "sample-token",
      CLOUDFLARE_ACCOUNT_ID: "sample-account",
      WRANGLER_SEND_METRICS: "false",
      HTTPS_PROXY: account.url,
      NO_PROXY: "127.0.0.1",
      npm_config_registry: account.url,
      ALLOW_PRIVATE_DESTINATIONS: "true",
      ...LOCAL,
      ...env,
    },
  };
  // Whatever address the command checks, the request goes to the mock.
  const divert = `const real = fetch; globalThis.fetch = (url, init) => real("${account.url}" + url.slice(new URL(url).origin.length), init);`;
  const argv = [`--import=data:text/javascript,${divert}`, ...command, ...args];
  const { promise, resolve } = Promise.withResolvers();
  const child = execFile(process.execPath, argv, options, (error, stdout, stderr) =>
    resolve({ code: error?.code ?? 0, stdout, stderr, leftOnDisk: filesIn(home).join() }),
  );
  return Object.assign(promise, { child });
}

const bindingsOf = (upload) => upload.bindings.map(({ name }) => name).sort();

test("an empty account gets a service, and an upgrade keeps its secrets, variables, domain and archive", async () => {
  const account = await startCloudflare();
  const answers = ["No such host yet", account.health()];
  account.health = () => (answers.length > 1 ? answers.shift() : answers[0]);

  const first = await deploy(account, [
    "--wait",
    "30",
    "--var",
    "CONSOLE_ACCENT=#123456",
    "--domain",
    "audit.example.com",
  ]);
  expect(first.code, first.stderr).toBe(0);
  expect(account.changes.slice(0, 2).sort()).toEqual(["database", "queue"]);
  expect(account.changes.slice(2, 4)).toEqual(["upload", "migration"]);
  expect(account.secrets).toEqual({ ADMIN_TOKEN: SECRET, ENCRYPTION_KEY: SECRET, CONSOLE_ACCENT: "#123456" });
  expect(bindingsOf(account.uploads[0])).toEqual(
    [
      "DB",
      "DELIVERY_QUEUE",
      "DEPLOYED_AT",
      "ENDPOINT",
      "MIRROR",
      "TENANT_LOG",
      "VOLUME",
      ...Object.keys(account.secrets),
    ].sort(),
  );
  expect(account.uploads[0].text).not.toContain("local-only");
  expect(first.stderr).toMatch(/^ok +request +\d+ ms$/m);
  expect(first.stdout).toContain("running at https://audit.example.com");
  for (const name of ["ADMIN_TOKEN", "ENCRYPTION_KEY"]) {
    expect(first.stdout).toContain(`${name}=${account.secrets[name]}`);
    expect(first.stderr + first.leftOnDisk).not.toContain(account.secrets[name]);
  }

  const before = { ...account.secrets };
  account.migrations.pop();
  const changed = account.changes.length;
  const second = await deploy(
    account,
    ["--json", "--archive", "--var", "ARCHIVE_EVERY_SECONDS=600", "--var", "ALERT_FROM"],
    {
      ALERT_FROM: "alerts@example.com",
    },
  );
  expect(JSON.parse(second.stdout)).toEqual({
    ok: true,
    url: "https://auditwire.sample.workers.dev",
    problems: [],
    notes: [expect.stringContaining("npx auditwire doctor --url https://auditwire.sample.workers.dev")],
    doctor: null,
    secrets: {},
  });
  expect(account.changes.slice(changed)).toEqual(["migration", "bucket", "upload"]);
  expect(account.secrets).toEqual({
    ...before,
    ALERT_FROM: "alerts@example.com",
    ARCHIVE_ENABLED: "true",
    ARCHIVE_EVERY_SECONDS: "600",
  });
  expect(account.domains).toEqual(["audit.example.com"]);

  account.health = () => ({ ...answers[0], problems: ["The database DB does not answer"] });
  const third = await deploy(account, ["--url", "https://other.example.com"]);
  expect(third.stderr).toContain("deployed at https://other.example.com, but");
  expect(bindingsOf(account.uploads[2])).toContain("EMAIL");
  for (const { bindings } of account.uploads.slice(1))
    expect(bindings).toContainEqual({ type: "r2_bucket", name: "ARCHIVE", bucket_name: "auditwire-archive" });
  expect(third).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("error: The database DB does not"),
  });
  expect(account.unknown).toEqual([]);
});

test.for([
  ["is forbidden", FORBIDDEN, {}],
  ["meets another kind of 404", { refusal: { status: 404, code: 7003, message: "Not found" } }, {}],
  ["gets an answer that is no list", {}, {}],
  ["loses its connection", HANG_UP, {}],
  ["has no login", undefined, { CLOUDFLARE_API_TOKEN: undefined }],
])("nothing changes when the look-up of secrets %s", async ([, answer, env]) => {
  const account = await startCloudflare();
  account.intercept = (route) => (route === LIST_SECRETS ? answer : undefined);
  expect(await deploy(account, [], env)).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("Cannot list the Worker's secrets"),
  });
  expect(account.changes).toEqual([]);
});

test("new secrets reach the operator when a later step fails, and old code stays until migrations pass", async () => {
  const account = await startCloudflare();
  account.intercept = (route) => (route.endsWith("/query") ? FORBIDDEN : undefined);
  const failed = await deploy(account, ["--json"]);
  expect(failed.code).toBe(1);
  expect(JSON.parse(failed.stdout).secrets).toEqual({
    ADMIN_TOKEN: account.secrets.ADMIN_TOKEN,
    ENCRYPTION_KEY: account.secrets.ENCRYPTION_KEY,
  });

  expect((await deploy(account)).code).toBe(1);
  expect(account.uploads).toHaveLength(1);
});

test("a jurisdiction holds the database, the queue, the archive and the objects, for good", async () => {
  const account = await startCloudflare();
  // The first try fails half way, and the second has no flag.
  account.intercept = (route) => (route === "POST /queues" ? FORBIDDEN : undefined);
  expect((await deploy(account, ["--jurisdiction", "eu"])).stderr).toContain(
    "Cannot create auditwire-deliveries",
  );
  account.intercept = () => undefined;
  const first = await deploy(account, ["--location", "weur"]);
  expect(first.code, first.stderr).toBe(0);
  const later = await deploy(account, ["--archive"]);
  expect(later.code, later.stderr).toBe(0);
  const inside = { jurisdiction: "eu" };
  expect(account.places).toEqual({ database: inside, queue: inside, bucket: inside });
  expect(account.uploads[1].bindings).toContainEqual(expect.objectContaining({ name: "ARCHIVE", ...inside }));

  const changes = [...account.changes];
  expect(await deploy(account, ["--jurisdiction", "us"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("exists in the jurisdiction eu, and cannot move to us"),
  });
  expect(account.changes).toEqual(changes);

  const wrangler = [join(ROOT, "node_modules/wrangler/wrangler-dist/cli.js"), "deploy", "--cwd", ROOT];
  const plain = await deploy(account, [], {}, wrangler);
  expect(plain.code, plain.stderr).toBe(0);
  expect(account.changes).toEqual([...changes, "upload"]);
  expect(account.secrets).toMatchObject({ JURISDICTION: "eu", DEFAULT_LOCATION: "weur" });
});

test("a location places the database and the archive, and a fault that doctor finds fails the deploy", async () => {
  const account = await startCloudflare();
  account.intercept = (route) => (route.endsWith("/proof") ? new Response("", { status: 500 }) : undefined);
  const { code, stdout } = await deploy(account, ["--json", "--archive", "--location", "apac-ne"]);
  expect(account.places).toEqual({ database: { location: "apac" }, bucket: { location: "apac" }, queue: {} });
  expect(account.secrets.DEFAULT_LOCATION).toBe("apac-ne");
  expect({ code, ...JSON.parse(stdout) }).toMatchObject({
    code: 1,
    problems: [expect.stringContaining("Doctor found a fault in: proof.")],
    doctor: { ok: false },
    secrets: { ADMIN_TOKEN: SECRET },
  });
});

test.for([
  ["The installation", ["database", "queue", "upload"]],
  ["The queue auditwire-deliveries", ["queue"]],
])("%s, made with no jurisdiction, is refused one", async ([what, changes]) => {
  const account = await startCloudflare();
  account.changes.push(...changes);
  expect(await deploy(account, ["--jurisdiction", "eu"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`${what} exists with no jurisdiction`),
  });
  expect(account.changes).toEqual(changes);
});

test.for(["--location mars", "--location wnam --jurisdiction eu"])("%s is bad usage", async (flags) => {
  const account = await startCloudflare();
  expect(await deploy(account, flags.split(" "))).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("weur"),
  });
  expect(account.changes).toEqual([]);
});

test("--archive on an account without R2 says so, and changes nothing", async () => {
  const account = await startCloudflare();
  account.intercept = (route) => (route.includes("/r2/") ? NO_R2 : undefined);
  expect(await deploy(account, ["--archive"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("error: The archive needs R2"),
  });
  expect(account.changes).toEqual([]);
});

test("an interrupted upload still gives its secrets, and leaves none on disk", async () => {
  const account = await startCloudflare();
  const running = deploy(account, ["--json"]);
  account.intercept = (route) =>
    route === UPLOAD ? running.child.kill("SIGINT") && new Promise(() => {}) : undefined;
  const { code, stdout, leftOnDisk } = await running;
  const { secrets } = JSON.parse(stdout);
  expect({ code, secrets }).toEqual({ code: 1, secrets: { ADMIN_TOKEN: SECRET, ENCRYPTION_KEY: SECRET } });
  expect(leftOnDisk).not.toContain(secrets.ENCRYPTION_KEY);
});

test.for([
  "ALLOW_PRIVATE_DESTINATIONS=true",
  "ADMIN_TOKEN",
  "ENCRYPTION_KEY=sample",
  "RELAY_URL=http://127.0.0.1",
  "STORAGE_LIMIT_BYTES=5GB",
  "STORAGE_LIMIT_BYTES=-1",
  "VOLUME_BYTES=9000000000",
  "ARCHIVE_EVERY_SECONDS=1h",
])("--var %s is refused", async (pair) => {
  const account = await startCloudflare();
  const { code, stderr } = await deploy(account, ["--var", pair]);
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringContaining(pair.split("=")[0]) });
  expect(account.changes).toEqual([]);
});
