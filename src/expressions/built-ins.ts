import { Buffer } from "node:buffer";
import jsonata from "jsonata";
import { isRawNumber, isRecord, losslessDouble, type RawNumber } from "../lib/json.ts";
import { type Budget, LimitError } from "./budget.ts";

/** JSONata's functions but for `$eval`, whose text could not be checked when it is saved. */
export const FUNCTIONS: readonly string[] = `
  string length substring substringBefore substringAfter uppercase lowercase trim pad contains split join match
  replace base64encode base64decode encodeUrlComponent encodeUrl decodeUrlComponent decodeUrl number abs floor
  ceil round power sqrt random formatNumber formatBase formatInteger parseInteger sum max min average boolean not
  exists count append sort reverse shuffle distinct zip keys lookup spread merge sift each error assert type now
  millis fromMillis toMillis map filter single reduce clone`
  .trim()
  .split(/\s+/);

const MAX_ARGUMENT_CHARACTERS = { picture: 100, replacement: 1000 };

interface Definition {
  implementation(this: Focus, ...args: unknown[]): unknown;
}

interface Focus {
  options: { budget(): Budget };
}

function lengthOf(value: unknown): number {
  return typeof value === "string" || Array.isArray(value) ? value.length : 0;
}

function limitText(kind: keyof typeof MAX_ARGUMENT_CHARACTERS, text: unknown): void {
  const limit = MAX_ARGUMENT_CHARACTERS[kind];
  if (lengthOf(text) > limit) throw new LimitError(`A ${kind} can be ${limit} characters at most`);
}

function limitPicture(picture: unknown): void {
  limitText("picture", picture);
  if (typeof picture === "string" && /,[^\]]*\d[\d\s]{2}/.test(picture.match(/\[[^\]]*/g)?.join("]") ?? "")) {
    throw new LimitError("A width in a picture can be 99 at most");
  }
}

/** One call cannot be interrupted, so those whose work can far exceed their input pay beforehand. */
const UP_FRONT: Record<string, (budget: Budget, args: unknown[], size: number) => void> = {
  pad: (budget, [, width, filler]) =>
    budget.reserve(Math.abs(Number(width)) * (lengthOf(filler) || 1) * 8 || 0),
  join: (budget, [items, separator]) => budget.reserve(lengthOf(items) * lengthOf(separator)),
  replace: (_budget, [, , replacement]) => limitText("replacement", replacement),
  distinct: (budget, [items], size) => budget.spend((lengthOf(items) * size) / 1000),
  sort: (budget, [items]) => budget.spend(lengthOf(items) * 10),
  now: (_budget, [picture]) => limitPicture(picture),
  fromMillis: (_budget, [, picture]) => limitPicture(picture),
  toMillis: (_budget, [text, picture]) => [text, picture].forEach(limitPicture),
  parseInteger: (_budget, [text, picture]) => [text, picture].forEach(limitPicture),
  formatInteger: (_budget, [, picture]) => limitPicture(picture),
  formatNumber: (_budget, [, picture]) => limitPicture(picture),
};

/** A copy in which only the numbers that a double cannot hold stay as text, and so pass through unchanged. */
export function workingCopy(value: unknown, literals?: Map<string, RawNumber>): unknown {
  if (Array.isArray(value)) return value.map((item) => workingCopy(item, literals));
  if (isRecord(value))
    return Object.fromEntries(
      Object.entries(value).map(([key, member]) => [key, workingCopy(member, literals)]),
    );
  if (!isRawNumber(value)) return value;
  const double = losslessDouble(value);
  if (double !== undefined && Math.abs(double) <= Number.MAX_SAFE_INTEGER) return double;
  // The operator `in` goes by identity, so a number that the expression also holds must be the same object.
  return literals?.get(value.rawJSON) ?? value;
}

function recoded(from: BufferEncoding, to: BufferEncoding): (text: unknown) => string | undefined {
  return (text) => (typeof text === "string" ? Buffer.from(text, from).toString(to) : undefined);
}

/** The library's own would round large numbers, or garble text beyond Latin-1. */
const REPLACED: Record<string, (value: unknown) => unknown> = {
  clone: (value) => workingCopy(value),
  base64encode: recoded("utf8", "base64"),
  base64decode: recoded("base64", "utf8"),
};

function metered(name: string, original: Definition): Definition {
  const run = REPLACED[name] ?? original.implementation;
  function implementation(this: Focus, ...args: unknown[]): unknown {
    const budget = this.options.budget();
    const size = args.reduce<number>((sum, arg) => sum + budget.weigh(arg), 0);
    budget.spend(1);
    UP_FRONT[name]?.(budget, args, size);
    const paid = (result: unknown): unknown => {
      budget.weigh(result);
      return result;
    };
    const result: unknown = Reflect.apply(run, this, args);
    return result instanceof Promise ? result.then(paid) : paid(result);
  }
  // The library learns a function's parameters from its length and its source text.
  Object.defineProperty(implementation, "length", { value: original.implementation.length });
  implementation.toString = (): string => original.implementation.toString();
  return { ...original, implementation };
}

const cache = new Map<string, Definition>();

/** A built-in function that pays for its arguments and its result. */
export async function meteredFunction(name: string): Promise<Definition> {
  const definition = cache.get(name) ?? metered(name, await jsonata(`$${name}`).evaluate({}));
  cache.set(name, definition);
  return { ...definition };
}
