import { matchesType, type Severity, type StoredEvent, severityRank } from "./event.ts";
import { matchesText } from "./free-text.ts";

/** Fields that a filter compares with a list of values. */
export const LISTED_FIELDS = [
  "category",
  "environment",
  "source",
  "outcome",
  "actor_id",
  "actor_email",
  "resource_type",
  "resource_id",
  "project_id",
] as const;

export type ListedField = (typeof LISTED_FIELDS)[number];

export interface EventFilter extends Partial<Record<ListedField | "event_type", string[]>> {
  from_ms?: number;
  to_ms?: number;
  min_severity?: Severity;
  platform?: boolean;
  /** Folded search terms; each must be found. */
  terms?: string[];
}

/** A field's value as filters compare it. */
export function comparable(field: ListedField, value: string): string {
  return field === "actor_email" ? value.toLowerCase() : value;
}

/** The one definition of a match. The search index only narrows down which events to put to it. */
export function matchesFilter(filter: EventFilter, event: StoredEvent): boolean {
  if (filter.platform !== undefined && filter.platform !== (event.environment === null)) return false;
  if (filter.min_severity && severityRank(event.severity) < severityRank(filter.min_severity)) return false;
  if (filter.from_ms !== undefined && Date.parse(event.occurred_at) < filter.from_ms) return false;
  if (filter.to_ms !== undefined && Date.parse(event.occurred_at) > filter.to_ms) return false;
  if (filter.event_type?.some((pattern) => matchesType(pattern, event.event_type)) === false) return false;
  for (const field of LISTED_FIELDS) {
    const found = filter[field]?.some((wanted) => {
      const value = event[field];
      return typeof value === "string" && comparable(field, value) === comparable(field, wanted);
    });
    if (found === false) return false;
  }
  return !filter.terms || matchesText(filter.terms, event);
}
