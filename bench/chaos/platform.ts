// The platform's part in a run with --model.
import { modelOf } from "../model/model.ts";
import { type Fault, MAX_DEPTH, MAX_ROW_BYTES, type Settings } from "../model/settings.ts";
import { type Service, spawnService } from "../support/service.ts";

const FAULTS: Fault[] = [
  { kind: "retryable", share: 0.01 },
  { kind: "lost_answer", share: 0.01 },
  { kind: "overloaded", share: 0.005 },
];
/** In the lives after the first, by turns. */
const D1_STATES: Settings["d1"][] = ["failing", "up", "hanging", "up"];

export interface PlatformResult {
  faults: number;
  d1_outages: number;
  greatest_depth: number;
  largest_row_bytes: number;
}

export class Platform {
  readonly result: PlatformResult = { faults: 0, d1_outages: 0, greatest_depth: 0, largest_row_bytes: 0 };

  /** The first life begins without faults, so that the tenants can be set up. */
  spawn(life: number, env: Record<string, string>, stateDir?: string): Promise<Service> {
    const d1 = life === 1 ? "up" : D1_STATES[(life - 2) % D1_STATES.length];
    if (d1 !== "up") this.result.d1_outages++;
    const MODEL = JSON.stringify({ d1, faults: life === 1 ? [] : FAULTS });
    return spawnService({ stateDir, env: { ...env, MODEL }, script: "bench/model/serve.ts" });
  }

  disturb(service: Service): Promise<void> {
    return this.note(service, { faults: FAULTS });
  }

  /** A kill takes the counts with it. */
  async note(service: Service, changes?: Partial<Settings>): Promise<void> {
    const { result } = this;
    const counts = await modelOf(service)(changes);
    result.faults += counts.faults;
    result.greatest_depth = Math.max(result.greatest_depth, counts.greatest_depth);
    result.largest_row_bytes = Math.max(result.largest_row_bytes, counts.largest_row_bytes);
  }

  /** Ends the faults, so that the logs can be read. Returns the limits that were passed. */
  async finish(service: Service): Promise<string[]> {
    await this.note(service, { d1: "up", faults: [] });
    const { greatest_depth, largest_row_bytes } = this.result;
    return [
      ...(greatest_depth > MAX_DEPTH ? [`Calls went over ${MAX_DEPTH} deep`] : []),
      ...(largest_row_bytes > MAX_ROW_BYTES ? [`A row took ${largest_row_bytes} bytes`] : []),
    ];
  }
}
