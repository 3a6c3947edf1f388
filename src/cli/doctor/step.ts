import type { Patient } from "./patient.ts";

/** Where the cause of a bare 500 or 503 is. */
export const SEE_LOGS = "`wrangler tail auditwire` shows the error";

export interface Step {
  name: string;
  /** The step that must have passed. */
  needs?: string;
  fix: string;
  /** Throws the cause of a failure. */
  run(patient: Patient): Promise<{ note?: string; skipped?: string } | undefined>;
}

export function redeploy(binding: string, event = ""): string {
  return `Deploy again with the binding ${binding} as wrangler.toml has it. ${SEE_LOGS}${event && `, as ${event}`}.`;
}
