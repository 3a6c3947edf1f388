import { z } from "zod";
import type { Actor } from "../events/platform.ts";
import type { Condition } from "../events/query/condition.ts";

export interface ErasureRequest {
  id: string;
  condition: Condition;
  fields: string[];
  reason: string;
  dry_run: boolean;
  actor: Actor;
}

export const erasureView = z
  .object({
    id: z.string(),
    status: z.enum(["running", "completed"]),
    dry_run: z.boolean(),
    fields: z.array(z.string()),
    reason: z.string(),
    events: z.int().describe("How many events have had values erased so far, or in a dry run would have"),
    remaining: z.int().describe("How many events have yet to be searched"),
    last_error: z.string().nullable().describe("What is holding it up. It goes on by itself"),
    created_at: z.iso.datetime(),
    completed_at: z.iso.datetime().nullable(),
  })
  .meta({ id: "Erasure" });

export type ErasureView = z.output<typeof erasureView>;
