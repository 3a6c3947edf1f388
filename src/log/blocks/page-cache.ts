import type { Page } from "../scan.ts";
import type { Lines } from "./packing.ts";

/** For the whole isolate, which many objects share. */
const MAX_BYTES = 2_000_000;

type Opened = Page & { bodies: Lines };

const opened = new Map<string, Opened>();
let bytes = 0;

/** Keeps the pages opened last, since a stream reads each once to plan and again to send. */
export function cachedPage(key: string, open: () => Opened): Page {
  const known = opened.get(key);
  if (known) return known;
  const page = open();
  opened.set(key, page);
  bytes += page.bodies.bytes;
  for (const [oldest, { bodies }] of opened) {
    if (bytes <= MAX_BYTES) break;
    opened.delete(oldest);
    bytes -= bodies.bytes;
  }
  return page;
}
