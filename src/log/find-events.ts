import { SECOND_MS, sleep } from "../lib/time.ts";
import type { Env } from "../protocol/env.ts";
import type { Range, SearchPage, SearchRequest } from "../protocol/log.ts";
import { logOf } from "../protocol/objects.ts";
import { type Progress, progressOf, requireUnderstood } from "./progress.ts";

/** Each step is one bounded call to the log, and ingest runs between them. */
const MAX_STEPS = 200;
const MAX_PAGE_CHARACTERS = 8_000_000;
const MAX_DURATION_MS = 3 * SECOND_MS;

/** One page of a search, gathered from the log's bounded steps. */
export async function findEvents(
  env: Env,
  logName: string,
  { filter, order, limit, ...asked }: SearchRequest,
): Promise<Progress & { bodies: string[] }> {
  const log = logOf(env, logName);
  const untilMs = Date.now() + MAX_DURATION_MS;
  const bodies: string[] = [];
  let range: Range | null = asked;
  let whole: SearchPage["span"];
  let characters = 0;
  for (let step = 0; range && step < MAX_STEPS; step++) {
    if (step > 0) await sleep(0);
    // One match more than the page holds shows whether there is a next page.
    const found: SearchPage = await log.search({ ...range, filter, order, limit: limit + 1 - bodies.length });
    requireUnderstood(found, filter.query);
    whole ??= found.span;
    bodies.push(...found.bodies);
    characters += found.bodies.reduce((sum, body) => sum + body.length, 0);
    if (bodies.length > limit) {
      const { sequence } = JSON.parse(bodies.pop() ?? "") as { sequence: number };
      range = order === "asc" ? { after: sequence - 1 } : { after: range.after, through: sequence };
      break;
    }
    range = found.rest;
    if (characters >= MAX_PAGE_CHARACTERS || Date.now() >= untilMs) break;
  }
  // An ascending search goes on into events that arrive meanwhile.
  return { bodies, ...progressOf(whole, range && order === "asc" ? { after: range.after } : range) };
}
