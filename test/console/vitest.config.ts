import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/console/*.test.ts"],
    globalSetup: "test/console/support/global-setup.ts",
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 15_000, interval: 50 } },
  },
});
