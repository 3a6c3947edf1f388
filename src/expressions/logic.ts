import { defaultMethods, LogicEngine } from "json-logic-engine";
import { isRecord } from "../lib/json.ts";
import type { Budget } from "./budget.ts";

type Method = (args: unknown, context: unknown, above: unknown[], engine: MeteredEngine) => unknown;

const COMPARISONS = ["==", "!=", "<", "<=", ">", ">="];
const INTEGER = /^(0|-?[1-9]\d{0,99})$/;

export const OPERATORS = [
  ...[
    "var",
    "missing",
    "missing_some",
    "if",
    "?:",
    "and",
    "or",
    "!",
    "not",
    "!!",
    "??",
    "===",
    "!==",
    ...COMPARISONS,
  ],
  ...["+", "-", "*", "/", "%", "min", "max", "map", "filter", "reduce", "all", "some", "none", "merge"],
  ...["in", "cat", "substr", "length"],
];

const library = defaultMethods as unknown as Record<string, { method: Method }>;

function isLarge(integers: unknown[]): boolean {
  return !integers.every((digits) => Number.isSafeInteger(Number(digits)));
}

/** The library throws where types do not compare. For a filter, "abc" > 5 is simply false. */
function lenient(name: string): { lazy: false; method: Method } {
  const holds = (pair: unknown[], engine: MeteredEngine): boolean => {
    const [a, b] = pair;
    const isScalar = (value: unknown): boolean => typeof value !== "object" || value === null;
    if (!pair.every(isScalar) || (a === null) !== (b === null)) return name === "!=";
    // A large integer arrives as its digits, which must not be ordered as text.
    if (pair.every((value) => typeof value === "string" && INTEGER.test(value)) && isLarge(pair)) {
      const [x, y] = [BigInt(a as string), BigInt(b as string)];
      return holds([Number(x > y), Number(x < y)], engine);
    }
    try {
      return library[name]?.method(pair, null, [], engine) === true;
    } catch (error) {
      if (Number.isNaN(error)) return name === "!=";
      throw error;
    }
  };
  return {
    lazy: false,
    method: (args, _context, _above, engine) =>
      (args as unknown[]).slice(1).every((next, at) => holds([(args as unknown[])[at], next], engine)),
  };
}

const METHODS = {
  ...Object.fromEntries(OPERATORS.map((name) => [name, library[name]])),
  ...Object.fromEntries(COMPARISONS.map((name) => [name, lenient(name)])),
  // Most fields are optional, and a rule about one must not fail the events that lack it.
  substr: ([text, ...range]: unknown[]): unknown =>
    defaultMethods.substr([String(text ?? ""), ...range] as never),
  length: {
    lazy: true,
    method: ((args, context, above, engine) => {
      const value = engine.run(Array.isArray(args) ? args[0] : args, context, { above }) ?? "";
      if (isRecord(value)) return Object.keys(value).length;
      return Array.isArray(value) ? value.length : String(value).length;
    }) satisfies Method,
  },
  in: ([item, within]: unknown[]): boolean =>
    Array.isArray(within)
      ? within.includes(item)
      : typeof within === "string" && item !== null && within.includes(String(item)),
};

/** Interprets only: the library's compiler needs eval, and its optimiser would bypass the count. */
class MeteredEngine extends LogicEngine {
  readonly #budget: Budget;

  constructor(budget: Budget) {
    super(METHODS, {
      disableInterpretedOptimization: true,
      maxDepth: 8,
      maxStringLength: 2 ** 21,
      maxArrayLength: 2 ** 18,
    });
    this.#budget = budget;
  }

  override truthy(value: unknown): boolean {
    return Array.isArray(value)
      ? value.length > 0
      : isRecord(value)
        ? Object.keys(value).length > 0
        : Boolean(value);
  }

  override run(logic: unknown, data?: unknown, options?: { above?: unknown }): unknown {
    this.#budget.spend(1);
    const result = super.run(logic, data, options);
    this.#budget.weigh(result);
    return result;
  }
}

export function runLogic(rule: unknown, data: unknown, budget: Budget): { value: unknown; truthy: boolean } {
  const engine = new MeteredEngine(budget);
  const value = engine.run(rule, data);
  return { value, truthy: engine.truthy(value) };
}
