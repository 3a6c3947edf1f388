import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, it } from "vitest";
import { startService } from "../../src/cli/local/service.ts";
import { cleanUp, onCleanUp, tempDir, WAIT } from "../support/node/service.ts";

afterEach(cleanUp);

/** A Worker small enough to show what the runtime did. Its cron has a field for seconds. */
function sampleProject() {
  const dir = tempDir();
  mkdirSync(join(dir, "migrations"));
  const write = (path, text) => writeFileSync(join(dir, path), text);
  write(
    "wrangler.toml",
    `name = "sample"
    main = "index.js"
    compatibility_date = "2026-12-01"
    triggers = { crons = ["* * * * * *"] }
    d1_databases = [{ binding = "DB", database_name = "sample" }]`,
  );
  write(
    "index.js",
    `export default {
      fetch: async (_, env) => Response.json((await env.DB.prepare("SELECT * FROM notes").raw()).flat()),
      scheduled: ({ cron }) => console.log("fired", cron),
    }`,
  );
  const lines = [];
  const start = async () => {
    const service = await startService({
      configPath: join(dir, "wrangler.toml"),
      stateDir: join(dir, "state"),
      onLog: ({ message }) => lines.push(message),
    });
    onCleanUp(service.stop);
    return service;
  };
  return { write, start, lines };
}

describe("the local runtime", { timeout: 60_000 }, () => {
  it("fires cron triggers on schedule and passes on the Worker's log", async () => {
    const { start, lines } = sampleProject();
    await start();
    await expect.poll(() => lines, WAIT).toContain("fired * * * * * *");
  });

  it("applies each migration once, and nothing of one that fails", async () => {
    const { start, write } = sampleProject();
    write("migrations/0000.sql", "CREATE TABLE notes (text); INSERT INTO notes VALUES ('a;b');");
    write("migrations/0001.sql", "INSERT INTO notes VALUES ('c'); INSERT INTO missing VALUES (1);");
    await expect(start()).rejects.toThrow(/0001\.sql.*no such table: missing/);

    write("migrations/0001.sql", "INSERT INTO notes VALUES ('d');");
    const { url } = await start();
    expect(await (await fetch(url)).json()).toEqual(["a;b", "d"]);
  });
});
