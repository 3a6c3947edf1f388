import { z } from "zod";
import type { Vendor } from "./vendor.ts";

export const http: Vendor = {
  options: z.strictObject({}),
  limits: { default_events: 1, max_bytes: 1_000_000 },
  recognises: () => false,
  tokenHeaders: (token) => ({ authorization: `Bearer ${token}` }),
};
