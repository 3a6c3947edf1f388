import { SEVERITIES, type Severity, severityRank } from "../event.ts";
import { allOf, anyOf, type Condition, isOneOf, isPlatform, where } from "./condition.ts";

/** Fields that a filter compares with a list of values, letter for letter. */
const LISTED_FIELDS = [
  "category",
  "environment",
  "source",
  "outcome",
  "actor_id",
  "resource_type",
  "resource_id",
  "project_id",
] as const;

/** A search, as the Worker sends it to a log. Version 0.1 knows all of it but `query`. */
export interface EventFilter
  extends Partial<Record<(typeof LISTED_FIELDS)[number] | "event_type" | "actor_email", string[]>> {
  from_ms?: number;
  to_ms?: number;
  min_severity?: Severity;
  platform?: boolean;
  /** The folded terms of `q`. */
  terms?: string[];
  query?: Condition;
}

function ofTypes(patterns: string[]): Condition {
  const { plain, wild = [] } = Object.groupBy(patterns, (text) => (text.includes("*") ? "wild" : "plain"));
  const fitting = wild.map((text) =>
    where("event_type", { is: "like", pieces: text.split("*"), spelling: "exact" }),
  );
  return anyOf([plain && isOneOf("event_type", plain), ...fitting]);
}

export function conditionOf(filter: EventFilter): Condition {
  const { from_ms, to_ms, min_severity, platform, event_type, actor_email, terms = [], query } = filter;
  const emails = actor_email?.map((email) => email.toLowerCase());
  return allOf([
    platform !== undefined && isPlatform(platform),
    min_severity && isOneOf("severity", SEVERITIES.slice(severityRank(min_severity))),
    event_type && ofTypes(event_type),
    ...LISTED_FIELDS.map((field) => filter[field] && isOneOf(field, filter[field])),
    emails && where("actor_email", { is: "one_of", values: emails, spelling: "lower" }),
    (from_ms ?? to_ms) !== undefined &&
      where("occurred_at", { is: "between", min: from_ms ?? -Infinity, max: to_ms ?? Infinity }),
    ...terms.map((term): Condition => ({ kind: "q", term })),
    query,
  ]);
}
