import { afterAll, expect, it } from "vitest";
import { runChaos } from "../../bench/chaos/run.ts";
import { cleanUp } from "../support/node/service.ts";

const ended = new AbortController();

afterAll(() => {
  ended.abort();
  return cleanUp();
});

it("loses nothing in a short chaos run under the model", { timeout: 240_000 }, async () => {
  const length = { kills: 2, life_ms: [2000, 3000] };
  const result = await runChaos({
    seed: 1,
    events: 2000,
    model: true,
    length,
    signal: ended.signal,
    onProgress() {},
  });
  expect(result).toMatchObject({ problems: [], acknowledged_events: 2000, platform: { d1_outages: 1 } });
  expect(result.platform.faults).toBeGreaterThan(0);
});
