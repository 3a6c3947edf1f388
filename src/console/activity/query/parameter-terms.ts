import { writeTerm } from "../../../events/query/syntax.ts";
import type { Search } from "../search.ts";
import { wholeTerm, withClauses } from "./edit.ts";

/** A value of these may itself hold a comma, so the API tries the whole text as well as its pieces. */
const FREE_FORM = ["actor_id", "resource_type", "resource_id", "project_id"];

/** Nothing in `q` is an operator, and each of its words is only a start. */
function wordTerm(word: string): string {
  const isPlain = /^[\p{L}\p{N}]+$/u.test(word) && !/^(?:AND|OR|NOT)$/.test(word);
  return isPlain ? word : `"${word.replace(/["\\*]/g, "\\$&")}*"`;
}

function valueTerm(name: string, value: string): string {
  if (name === "min_severity") return `severity:>=${value}`;
  if (name === "platform") return writeTerm(name, value.replace(/^1$/, "true").replace(/^0$/, "false"));
  if (name !== "event_type") return wholeTerm(name, value);
  // Only in this filter is a star a wildcard.
  return writeTerm("type", value).replace(/\\./gs, (escaped) => (escaped === "\\*" ? "*" : escaped));
}

function clausesFor(name: string, text: string): string[] {
  if (name === "q") return text.trim().split(/\s+/).map(wordTerm);
  const pieces = text.split(",").map((value) => value.trim());
  const values = new Set(FREE_FORM.includes(name) ? [...pieces, text] : pieces);
  const terms = [...values].filter(Boolean).map((value) => valueTerm(name, value));
  return terms.length > 1 ? [`(${terms.join(" OR ")})`] : terms;
}

/** The query with the other filters written into it, since a saved search holds nothing else. */
export function queryWithParameters({ query, parameters }: Search): string {
  const clauses = Object.entries(parameters).flatMap(([name, text]) => clausesFor(name, text));
  return clauses.length > 0 ? withClauses(query, clauses) : query;
}
