import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { vi } from "vitest";

export const ROOT = join(import.meta.dirname, "../../..");
export const WAIT = { timeout: 45_000, interval: 25 };

const cleanups = [];

/** Ends every process and removes every folder made here. Call it from `afterEach` or `afterAll`. */
export async function cleanUp() {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
}

export function tempDir() {
  const dir = mkdtempSync(join(tmpdir(), "auditwire-test-"));
  cleanups.push(() => rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  return dir;
}

/** Runs the real command line in a process group of its own, without the developer's secrets. */
export function spawnCli(args, env = {}) {
  const child = spawn(process.execPath, ["src/cli/main.ts", ...args], {
    cwd: ROOT,
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
    env: { ...process.env, ADMIN_TOKEN: "", ENCRYPTION_KEY: "", ALLOW_PRIVATE_DESTINATIONS: "", ...env },
  });
  let output = "";
  let running = true;
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      output += text;
    });
  }
  const exited = once(child, "close").then(([code]) => {
    running = false;
    return code;
  });
  const signal = (pid, name) => {
    if (child.exitCode === null && child.signalCode === null) process.kill(pid, name);
    return exited;
  };
  const cli = {
    /** Resolves to the exit code. */
    exited,
    output: () => output,
    stop: (name = "SIGTERM") => signal(child.pid, name),
    /** `kill -9` of the whole group, as in a power cut. */
    kill: () => signal(-child.pid, "SIGKILL"),
    async waitForOutput(pattern) {
      await vi.waitUntil(() => pattern.test(output) || !running, WAIT).catch(() => {});
      const match = output.match(pattern);
      if (!match) throw new Error(`Nothing matched ${pattern} in:\n${output}`);
      return match;
    },
  };
  cleanups.push(async () => {
    // A clean stop lets Miniflare remove its temporary files.
    const timer = setTimeout(cli.kill, 5_000);
    await cli.stop();
    clearTimeout(timer);
  });
  return cli;
}

/** Starts the service as `npm start` does, on a free port. */
export async function spawnService({ stateDir = tempDir(), demo = false, env = {} } = {}) {
  const cli = spawnCli(["dev", "--port", "0", "--state", stateDir, ...(demo ? [] : ["--no-demo"])], env);
  const [, url] = await cli.waitForOutput(/listening on (\S+)\n/);
  const adminToken = env.ADMIN_TOKEN ?? readFileSync(join(stateDir, "admin-token"), "utf8").trim();

  /** Calls the API as the operator and returns the answer's body. Throws unless it is a 2xx. */
  async function api(method, path, body = undefined) {
    const response = await fetch(url + path, {
      method,
      headers: { authorization: `Bearer ${adminToken}`, "content-type": "application/json" },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${text}`);
    return JSON.parse(text || "null");
  }
  return { ...cli, url, adminToken, stateDir, api };
}

/** Creates a tenant with one destination, and returns their paths and the signing secret. */
export async function createStream(service, url) {
  const { id } = await service.api("POST", "/v1/tenants", { name: "Sample tenant" });
  const tenant = `/v1/tenants/${id}`;
  const created = await service.api("POST", `${tenant}/destinations`, {
    name: "Sample receiver",
    http: { url },
  });
  return { tenant, destination: `${tenant}/destinations/${created.id}`, secret: created.signing_secret };
}

export function onCleanUp(cleanup) {
  cleanups.push(cleanup);
}
