import { z } from "zod";
import { type Principal, reaches } from "../control/access/principal.ts";
import { CATEGORIES, OUTCOMES, SEVERITIES, SOURCES } from "../events/event.ts";
import type { EventFilter } from "../events/filter.ts";
import { searchTerms } from "../events/free-text.ts";
import { invalid } from "../lib/problem.ts";
import { choice, instant } from "../lib/validate.ts";
import { flag, listOf } from "./query.ts";

/** A value may itself hold a comma, so the whole text is tried as well as its pieces. */
const values = z
  .string()
  .transform((text) => [...new Set([text, ...text.split(",").map((value) => value.trim())])].filter(Boolean))
  .pipe(z.array(z.string()).max(101, "At most 100 values"))
  .optional()
  .describe("Comma-separated");

export const timeParameters = {
  from: instant("start").optional(),
  to: instant("end").optional().describe("Inclusive; a bare date includes that day, in UTC"),
};

export const filterParameters = {
  ...timeParameters,
  q: z
    .string()
    .max(500)
    .optional()
    .describe("Free text. Every word must be found; nothing in it is an operator"),
  min_severity: choice(SEVERITIES).optional(),
  event_type: values.describe("Comma-separated; login.* is allowed"),
  category: listOf(choice(CATEGORIES))
    .optional()
    .describe(`Comma-separated: ${CATEGORIES.join(", ")}`),
  environment: listOf(z.string()).optional().describe("Comma-separated"),
  source: listOf(choice(SOURCES))
    .optional()
    .describe(`Comma-separated: ${SOURCES.join(", ")}`),
  outcome: listOf(choice(OUTCOMES))
    .optional()
    .describe(`Comma-separated: ${OUTCOMES.join(", ")}`),
  actor_id: values,
  actor_email: values,
  resource_type: values,
  resource_id: values,
  project_id: values,
  platform: flag.optional().describe("true keeps only platform events, and false drops them"),
};

export type FilterQuery = z.output<z.ZodObject<typeof filterParameters>>;

export function timeRange({
  from,
  to,
}: {
  from?: number;
  to?: number;
}): Pick<EventFilter, "from_ms" | "to_ms"> {
  if (from !== undefined && to !== undefined && from > to) throw invalid("from", "Is later than to");
  return { from_ms: from, to_ms: to };
}

/** The filter that a query asks for, narrowed to the environments that the caller may see. */
export function eventFilter(
  { from, to, q, environment, ...fields }: FilterQuery,
  principal: Principal,
): EventFilter {
  return {
    ...fields,
    ...timeRange({ from, to }),
    terms: q === undefined ? undefined : searchTerms(q),
    environment:
      environment?.filter((name) => reaches(principal, name)) ?? principal.environments ?? undefined,
  };
}
