import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { apiCaller } from "../../bench/support/api.ts";
import { startReceiver } from "../support/node/receiver.ts";
import { cleanUp, createStream, onCleanUp, ROOT, tempDir, WAIT } from "../support/node/service.ts";
import { copyProject, env, run } from "./support.ts";

afterEach(cleanUp);

const SOURCES = {
  async "a tarball, with install scripts blocked"(project) {
    symlinkSync(join(ROOT, "node_modules"), join(project, "node_modules"));
    await run(project, "npm", "pack");
    return [
      join(
        project,
        readdirSync(project).find((name) => name.endsWith(".tgz")),
      ),
      "--ignore-scripts",
    ];
  },
  async "a git URL"(project) {
    const author = ["-c", "user.name=Sample User 1", "-c", "user.email=user1@example.com"];
    await run(project, "git", "init");
    await run(project, "git", "add", ".");
    await run(project, "git", ...author, "commit", "--no-gpg-sign", "-m", "Sample");
    return [`git+file://${project}`];
  },
};

const RECORD = `import { Auditwire } from "auditwire/client";
const [url, token, tenant] = process.argv.slice(2);
const audit = new Auditwire({ url, token, tenant });
audit.record({ id: "packaged", event_type: "sample.packaged" });
await audit.flush();`;

const VERIFY = `import { verifyWebhook } from "auditwire/client";
console.log(JSON.stringify(await verifyWebhook(JSON.parse(process.argv[2]))));`;

const TYPED = `import type { NewEvent } from "auditwire/client";
export const good: NewEvent = { event_type: "a" };
// @ts-expect-error: this would pass if the declarations did not resolve.
export const bad: NewEvent = { event_type: 1 };`;

test.for(Object.keys(SOURCES))(
  "installed from %s, it delivers a signed event and can deploy",
  async (source) => {
    const app = tempDir();
    for (const [name, text] of Object.entries({
      "package.json": "{}",
      "record.mjs": RECORD,
      "verify.mjs": VERIFY,
      "typed.mts": TYPED,
    }))
      writeFileSync(join(app, name), text);
    const spec = await SOURCES[source](await copyProject());
    await run(app, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...spec);
    expect(readdirSync(join(app, "node_modules/auditwire"))).not.toContain("test");
    expect(readdirSync(join(app, "node_modules/.bin"))).not.toContain("node");

    const args = ["--no", "--", "auditwire", "dev", "--port", "0", "--state", "data", "--no-demo"];
    const dev = spawn("npx", args, { cwd: app, env, detached: true, stdio: ["ignore", "pipe", "inherit"] });
    let running = true;
    const closed = once(dev, "close").then(() => {
      running = false;
    });
    onCleanUp(() => running && process.kill(-dev.pid, "SIGKILL") && closed);
    let output = "";
    dev.stdout.on("data", (text) => {
      output += text;
    });
    const [, url] = await vi.waitUntil(() => output.match(/listening on (\S+)\n/), { timeout: 180_000 });
    expect((await fetch(`${url}/console/`)).status).toBe(200);
    expect(await (await fetch(`${url}/docs/assets/viewer.js`)).text()).toContain("SwaggerUIBundle");

    const receiver = await startReceiver();
    const { tenant, secret } = await createStream({ api: apiCaller(url, env.ADMIN_TOKEN) }, receiver.url);
    await run(app, "node", "record.mjs", url, env.ADMIN_TOKEN, tenant.split("/").at(-1));
    const { headers, body } = await receiver.waitForEvent("packaged");
    const verdict = await run(
      app,
      "node",
      "verify.mjs",
      JSON.stringify({ secret, headers, body: String(body) }),
    );
    expect(JSON.parse(verdict)).toEqual({ verified: true });

    dev.kill();
    await vi.waitUntil(() => !running, WAIT);
    expect(readFileSync(join(app, "data/encryption-key"), "utf8")).toMatch(/^[\da-f]{64}\n$/);

    const dryRun = await run(app, "npx", "--no", "--", "auditwire", "deploy", "--dry-run", "--json");
    expect(JSON.parse(dryRun)).toMatchObject({ ok: true, secrets: {} });
    await run(
      app,
      join(ROOT, "node_modules/.bin/tsc"),
      "--noEmit",
      "--strict",
      "--module",
      "nodenext",
      "typed.mts",
    );
  },
);
