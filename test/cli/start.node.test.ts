import { execSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { Webhook } from "standardwebhooks";
import { afterEach, describe, expect, it } from "vitest";
import { startReceiver } from "../support/node/receiver.ts";
import { cleanUp, createStream, spawnCli, spawnService, tempDir, WAIT } from "../support/node/service.ts";

afterEach(cleanUp);

describe("npm start", { timeout: 90_000 }, () => {
  it("shows sample events arriving verified and prints a working curl line, on a second start too", async () => {
    const stateDir = tempDir();
    for (const signal of ["SIGINT", "SIGTERM"]) {
      const service = await spawnService({ stateDir, demo: true });
      const [curl] = await service.waitForOutput(/^curl .*\n/m);
      expect(service.output().match(/signature verified/g)).toHaveLength(3);
      expect(service.output()).toContain(`Admin token: ${service.adminToken}`);

      const { data } = JSON.parse(execSync(curl, { stdio: "pipe", env: { PATH: process.env.PATH } }));
      await service.waitForOutput(new RegExp(`signature verified: .*hello.world.*${data[0].id}`));

      expect(await service.stop(signal)).toBe(0);
      await expect(fetch(`${service.url}/health`)).rejects.toThrow();
    }
  });

  it("keeps events, secrets and an unfinished delivery through kill -9", async () => {
    const receiver = await startReceiver();
    receiver.status = 503;
    const first = await spawnService();
    const { tenant, destination, secret } = await createStream(first, receiver.url);
    await first.api("POST", `${tenant}/events`, { id: "before", event_type: "sample.event" });
    const stored = await first.api("GET", `${tenant}/events/before`);
    // Once the attempt is recorded, the restart has only a retry to wait for, not a whole lease.
    const attempts = async () =>
      (await first.api("GET", `${destination}/deliveries`)).data[0]?.attempts ?? [];
    await expect.poll(attempts, WAIT).not.toHaveLength(0);
    await first.kill();

    receiver.status = 200;
    const second = await spawnService({ stateDir: first.stateDir });
    expect(second.adminToken).toBe(first.adminToken);
    expect(await second.api("GET", `${tenant}/events/before`)).toEqual(stored);
    const { body, headers } = await receiver.waitForEvent("before");
    expect(new Webhook(secret).verify(body, headers)).toEqual(stored);
    for (const file of ["admin-token", "encryption-key"]) {
      expect(statSync(join(first.stateDir, file)).mode & 0o777).toBe(0o600);
    }
  });

  it("takes its settings from the environment, and neither prints nor stores those secrets", async () => {
    const env = {
      ADMIN_TOKEN: "sample-admin-token-".repeat(3),
      ENCRYPTION_KEY: "sample-encryption-key-".repeat(3),
    };
    const service = await spawnService({ demo: true, env });
    const [curl] = await service.waitForOutput(/^curl .*\n/m);
    const { data } = JSON.parse(execSync(curl, { stdio: "pipe", env: { PATH: process.env.PATH, ...env } }));
    expect(data).toHaveLength(1);
    expect(service.output()).not.toMatch(/sample-admin-token|sample-encryption-key/);
    expect(readdirSync(service.stateDir).join()).not.toMatch(/admin-token|encryption-key/);
  });

  it("refuses loopback destinations and leaves out the demo when private ones are not allowed", async () => {
    const receiver = await startReceiver();
    const service = await spawnService({ demo: true, env: { ALLOW_PRIVATE_DESTINATIONS: "false" } });
    await service.waitForOutput(/No demo/);
    await expect(createStream(service, receiver.url)).rejects.toThrow(/422.*https/);
  });

  it("says so when the port or the state folder is taken", async () => {
    const service = await spawnService();
    const { port } = new URL(service.url);
    const samePort = spawnCli(["dev", "--port", port, "--state", tempDir()]);
    const sameState = spawnCli(["dev", "--port", "0", "--state", service.stateDir]);
    expect([await samePort.exited, await sameState.exited]).toEqual([1, 1]);
    expect(samePort.output()).toContain(`Port ${port} is in use`);
    expect(sameState.output()).toContain("another Auditwire is running on it");
    expect((await service.api("GET", "/v1/tenants")).data).toEqual([]);
  });

  it.each([
    [["--port", "eighty"], "0 to 65535"],
    [["--port", "65536"], "0 to 65535"],
    [["--state", "--no-demo"], "path of a folder"],
    [["--prot", "0"], "Did you mean --port?"],
  ])("explains what is wrong with %j", async (args, message) => {
    const cli = spawnCli(["dev", ...args]);
    expect(await cli.exited).toBe(2);
    expect(cli.output()).toContain(message);
  });
});
