import { execFileSync } from "node:child_process";
import { existsSync, statfsSync } from "node:fs";
import { resolve } from "node:path";
import { cloudflareTest, readD1Migrations } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";
import { LongFirst } from "./test/support/sequencer.ts";

process.env.WRANGLER_SEND_METRICS = "false";
process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";
// Tests start the command line and wrangler many times, and compiling them is most of each start.
process.env.NODE_COMPILE_CACHE ??= resolve("node_modules/.cache/node");

// Each object is a database file that waits for the disk at every commit, so a roomy RAM disk is used if there is one.
const ram = existsSync("/dev/shm") && statfsSync("/dev/shm");
if (ram && ram.bavail * ram.bsize > 2 ** 31) process.env.TMPDIR ??= "/dev/shm";

// The Worker imports the built console.
execFileSync(process.execPath, ["scripts/build-console.js"], { stdio: "inherit" });

const bindings = {
  ADMIN_TOKEN: "test-admin-token",
  ENCRYPTION_KEY: "test-encryption-key-that-is-long-enough",
  ALLOW_PRIVATE_DESTINATIONS: "true",
  // So that any test with a few thousand events crosses volumes.
  VOLUME_BYTES: "200000",
  ALERT_FROM: "alerts@example.com",
  TEST_MIGRATIONS: await readD1Migrations("migrations"),
};

const PREBUNDLED = [
  "zod",
  "@asteasolutions/zod-to-openapi",
  "drizzle-orm",
  "drizzle-orm/d1",
  "drizzle-orm/sqlite-core",
  "hono",
  "hono/html",
  "json-logic-engine",
];

const patience = {
  testTimeout: 60_000,
  hookTimeout: 60_000,
  expect: { poll: { timeout: 30_000, interval: 50 } },
};

export default defineConfig({
  test: {
    silent: "passed-only",
    // Most of a test's time is spent waiting for a retry or a probe.
    maxWorkers: 4,
    sequence: { sequencer: LongFirst },
    projects: [
      {
        plugins: [
          cloudflareTest({
            wrangler: { configPath: "wrangler.toml" },
            verbose: false,
            miniflare: { bindings, r2Buckets: ["TEST_BUCKET"] },
          }),
        ],
        test: {
          ...patience,
          name: "worker",
          // Loading the Worker takes seconds, so files share it, and setup.ts empties its storage between them.
          isolate: false,
          // These come as hundreds of small modules.
          deps: { optimizer: { ssr: { enabled: true, include: PREBUNDLED } } },
          include: ["test/**/*.test.ts"],
          exclude: ["**/*.node.test.ts", "test/console", "test/package"],
          globalSetup: "test/support/worker/receiver-hub.ts",
          setupFiles: "test/support/worker/setup.ts",
        },
      },
      {
        test: {
          ...patience,
          name: "node",
          include: ["test/**/*.node.test.ts"],
          globalSetup: "test/support/node/shared-service.ts",
        },
      },
    ],
  },
});
