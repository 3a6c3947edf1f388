// Searches that are valid but cannot find what was meant. An empty answer would read as "none".
import { unknownName } from "../../lib/validate.ts";
import { addressRange } from "./address.ts";
import { textOf } from "./compile.ts";
import { QUERY_FIELDS } from "./fields.ts";
import type { Term } from "./syntax.ts";

const OPERATOR_IN_Q = /^(?:AND|OR|NOT)$|^[-!"(]\p{L}|[\p{L}\p{N}][*"]$/u;

function asRange(text: string): string | undefined {
  const isRange = /\/\d+$/.test(text) && addressRange(text);
  return isRange
    ? `${text} is searched as text. For the addresses in it, use the query ip:${text}`
    : undefined;
}

/** `known` are the environments that the caller can see. */
export function doubtEnvironment(name: string, known: string[]): string | undefined {
  return known.includes(name) ? undefined : unknownName("environment", name, known);
}

export function doubtQ(q: string): string | undefined {
  const words = q.trim().split(/\s+/);
  const isField = (word: string): boolean => QUERY_FIELDS.has(/^(\w+)(?:\.[^:]+)?:./.exec(word)?.[1] ?? "");
  const operator = words.find((word) => OPERATOR_IN_Q.test(word) || isField(word));
  if (operator) return `${operator} is searched letter for letter. Operators and fields work in query`;
  return words.map(asRange).find(Boolean);
}

/** For a value of a filter such as `actor_id`. */
export function doubtValue(filter: string, value: string): string | undefined {
  const literal = `"${value.slice(0, 64)}" is compared letter for letter.`;
  if (/^(?:[!<>]|-\D)/.test(value)) return `${literal} To leave events out, use the query -${filter}:value`;
  if (value.includes("*") && filter !== "event_type") return `${literal} * works in query`;
  if (/^["'].*["']$/.test(value)) return `${literal} Leave out the quotes`;
  if (filter === "actor_email" && /^[^\s,]+ [^\s,]*@/.test(value))
    return `${literal} A + in a URL stands for a space: write it as %2B`;
  return undefined;
}

export function doubtTerm(term: Term, environments: string[]): string | undefined {
  const { field, value } = term;
  const [text, name] = [textOf(term), field?.name.toLowerCase()];
  if (name === "environment" && value.pieces.length === 1)
    return doubtEnvironment(
      text.toLowerCase(),
      environments.map((known) => known.toLowerCase()),
    );
  if (value.quoted) return undefined;
  if (!field) {
    if (!/^(?:and|or|not)$/i.test(text)) return asRange(text);
    return `"${text}" is searched as a word. The operator is ${text.toUpperCase()}`;
  }
  if (/^[!=']/.test(text))
    return `"${text[0]}" is part of the value. Use double quotes for a value, and -${field.name}: to leave one out`;
  if (text.includes(",")) return `"," is part of the value. For any of several, write ${field.name}:(a OR b)`;
  return undefined;
}
