import { isRawNumber, isRecord, parseExact, type RawNumber, rawNumber } from "../lib/json.ts";
import type { SyntaxNode } from "./syntax.ts";

const LARGE_INTEGER = /^-?\d{16,}$/;
const NEEDS_A_DOUBLE = ["+", "-", "*", "/", "%", "<", "<=", ">", ">=", ".."];

/** The digits of an integer that a double cannot tell from its neighbours. */
export function largeDigits(value: unknown): string | undefined {
  const text = isRawNumber(value) ? value.rawJSON : typeof value === "number" ? String(value) : "";
  return LARGE_INTEGER.test(text) && !Number.isSafeInteger(Number(text)) ? text : undefined;
}

function forFilter(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(forFilter);
  if (isRecord(value))
    return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, forFilter(member)]));
  return largeDigits(value) ?? (isRawNumber(value) ? Number(value.rawJSON) : value);
}

/** An event for a filter. A large integer becomes its digits, or one 64-bit id would pass for another. */
export function parseForFilter(body: string): unknown {
  return /[:,[]-?\d{16}/.test(body) ? forFilter(parseExact(body)) : JSON.parse(body);
}

/** Makes the large integers written in a JSONata expression exact, and returns them by their digits. */
export function keepLiteralsExact(source: string, nodes: SyntaxNode[]): Map<string, RawNumber> {
  const calculated = new Set(
    nodes.flatMap(({ type, value, lhs, rhs }) =>
      type === "binary" && NEEDS_A_DOUBLE.includes(String(value)) ? [lhs, rhs] : [],
    ),
  );
  const literals = new Map<string, RawNumber>();
  for (const node of nodes) {
    const { type, value, position = 0 } = node;
    if (type !== "number" || typeof value !== "number" || calculated.has(node)) continue;
    if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) continue;
    // A node's position is where its text ends, and a minus sign is folded into its value.
    const digits = /(?<!\d)[1-9]\d*$/.exec(source.slice(0, position))?.[0];
    const text = `${value < 0 ? "-" : ""}${digits}`;
    if (Number(text) !== value || String(value) === text) continue;
    node.value = literals.get(text) ?? rawNumber(text);
    literals.set(text, node.value as RawNumber);
  }
  return literals;
}
