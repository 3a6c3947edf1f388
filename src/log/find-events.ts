import { sleep } from "../lib/time.ts";
import type { Env } from "../protocol/env.ts";
import { logOf } from "../protocol/env.ts";
import type { Range, SearchRequest } from "../protocol/log.ts";

/** Each step is one bounded call to the log, and ingest runs between them. */
const MAX_SEARCH_STEPS = 200;
const MAX_PAGE_CHARACTERS = 8_000_000;

/** One page of a search, gathered from the log's bounded steps. */
export async function findEvents(
  env: Env,
  logName: string,
  { filter, order, limit, ...whole }: SearchRequest,
): Promise<{ bodies: string[]; rest: Range | null }> {
  const log = logOf(env, logName);
  const bodies: string[] = [];
  let range: Range | null = whole;
  let characters = 0;
  // One match more than the page holds shows whether there is a next page.
  for (
    let step = 0;
    range && bodies.length <= limit && step < MAX_SEARCH_STEPS && characters < MAX_PAGE_CHARACTERS;
    step++
  ) {
    if (step > 0) await sleep(0);
    const found: { bodies: string[]; rest: Range | null } = await log.search({
      ...range,
      filter,
      order,
      limit: limit + 1 - bodies.length,
    });
    bodies.push(...found.bodies);
    characters += found.bodies.reduce((sum, body) => sum + body.length, 0);
    if (bodies.length > limit) {
      const { sequence } = JSON.parse(bodies.at(-1) ?? "") as { sequence: number };
      range = order === "asc" ? { after: sequence - 1 } : { after: range.after, through: sequence };
    } else range = found.rest;
  }
  return { bodies: bodies.slice(0, limit), rest: range };
}
