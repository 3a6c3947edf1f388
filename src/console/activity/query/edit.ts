import { spelt } from "../../../events/query/match.ts";
import { parseSyntax, type Syntax, writeTerm } from "../../../events/query/syntax.ts";

/** The API cuts counted values at this length, and a query has little room for longer ones. */
const MAX_VALUE_CHARACTERS = 200;
/** The bar drops a line break, and the address spoils half of a surrogate pair. */
const UNWRITABLE = /[\r\n\p{Surrogate}]+/gu;
/** Cloudflare takes an address of 16 KB, and one character can take nine bytes of it. */
const MAX_ENCODED_BYTES = 12_000;
const OCTET = "(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
const IPV4 = new RegExp(`^${OCTET}(?:\\.${OCTET}){3}$`);

export type Stance = "included" | "excluded";
export type TermField = Parameters<typeof writeTerm>[0];

function isAddress(text: string): boolean {
  return IPV4.test(text) || (/^[\da-f:.]+$/i.test(text) && URL.canParse(`http://[${text}]`));
}

export function isWritable(text: string): boolean {
  return text.search(UNWRITABLE) < 0;
}

/** The term that keeps the events with this value, however long it is. */
export function wholeTerm(field: TermField, value: string): string {
  if (field === "ip" && !isAddress(value)) return wholeTerm("ip_address", value);
  return writeTerm(field, value).replace(UNWRITABLE, "*");
}

/** The term for a value that may have been cut: a long one stands for all that start as it does. */
export function termFor(field: TermField, value: string): string {
  if (value.length < MAX_VALUE_CHARACTERS) return wholeTerm(field, value);
  return wholeTerm(field, value.slice(0, MAX_VALUE_CHARACTERS)).replace(/"?$/, "*$&");
}

/** Why the query cannot be read, if it cannot. */
export function faultOf(query: string): string | undefined {
  try {
    parseSyntax(query);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

function tryParse(query: string): Syntax | undefined {
  try {
    return parseSyntax(query);
  } catch {
    return undefined;
  }
}

/** The texts that the query joins by "and". Each can stand beside another, so an "or" gets brackets. */
function clausesOf(query: string): string[] {
  const syntax = tryParse(query);
  if (!syntax) return [query];
  // A lone backslash at the end would escape the space or the bracket that comes after it.
  const textOf = ({ start, end }: Syntax): string =>
    query.slice(start, end).replace(/(?<!\\)(?:\\\\)*\\$/, "$&\\");
  // The place of a group takes in its brackets and its field, so its parts do not reach its end.
  const isBare = "parts" in syntax && (syntax.parts.at(-1)?.end ?? syntax.end) === syntax.end;
  if (!isBare) return [textOf(syntax)];
  return syntax.kind === "or" ? [`(${textOf(syntax)})`] : syntax.parts.map(textOf);
}

/** Equal for two spellings of one clause. */
function meaningOf(clause: string): string {
  const syntax = tryParse(clause);
  const term = syntax?.kind === "not" ? syntax.part : syntax;
  if (term?.kind !== "term") return clause;
  const name = term.field?.name.replace(/^event_type$/i, "type").replace(/^ip_address$/i, "ip");
  const pieces = term.value.pieces.map((piece) => spelt(piece, "caseless"));
  return JSON.stringify([term !== syntax, name, term.comparison, pieces]).toLowerCase();
}

/** Says whether the query, as a whole, demands or forbids a term. */
export function stancesIn(query: string): (term: string) => Stance | undefined {
  const meanings = new Set(clausesOf(query).map(meaningOf));
  return (term) => {
    if (meanings.has(meaningOf(term))) return "included";
    return meanings.has(meaningOf(`-${term}`)) ? "excluded" : undefined;
  };
}

/** The query with the term demanded, forbidden or, without a stance, taken out. */
export function withTerm(query: string, term: string, stance?: Stance): string {
  const replaced = [meaningOf(term), meaningOf(`-${term}`)];
  const others = clausesOf(query).filter((clause) => !replaced.includes(meaningOf(clause)));
  return [...others, ...(stance ? [stance === "excluded" ? `-${term}` : term] : [])].join(" ");
}

/** The term for a value in hand. It asks for the value's start only if the query has no room for all of it. */
export function fittingTerm(
  query: string,
  field: TermField,
  value: string,
): { term: string; isCut: boolean } {
  const term = wholeTerm(field, value);
  if (value.length <= MAX_VALUE_CHARACTERS) return { term, isCut: false };
  const longest = withTerm(query, term, "excluded");
  const fits = !faultOf(longest) && String(new URLSearchParams({ longest })).length <= MAX_ENCODED_BYTES;
  return fits ? { term, isCut: false } : { term: termFor(field, value), isCut: true };
}

/** The values of a field that the query forbids. Counts no longer list them. */
export function excludedValues(query: string, field: string): string[] {
  return clausesOf(query).flatMap((clause) => {
    const syntax = tryParse(clause);
    if (syntax?.kind !== "not" || syntax.part.kind !== "term") return [];
    const value = syntax.part.value.pieces.join("");
    return meaningOf(`-${termFor(field, value)}`) === meaningOf(clause) ? [value] : [];
  });
}

export function withClauses(query: string, clauses: string[]): string {
  return [...clausesOf(query), ...clauses].join(" ");
}

/** Keeps the query to the events up to a sequence number. Absent if it has no room for one more term. */
export function upToSequence(query: string, sequence: number): string | undefined {
  const bounded = withClauses(query, [`sequence:<=${sequence}`]);
  return tryParse(bounded) ? bounded : undefined;
}
