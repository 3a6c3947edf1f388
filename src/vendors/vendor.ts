import type { z } from "zod";

/** What sets one type of destination apart from the others. */
export interface Vendor {
  options: z.ZodType<Record<string, unknown>>;
  limits: { default_events: number; max_bytes: number };
  /** Whether a URL is well known to belong to this type. */
  recognises(url: URL): boolean;
  /** Where an `auth` of type `token` goes. */
  tokenHeaders(token: string): Record<string, string>;
}
