import jsonata from "jsonata";
import type { RawNumber } from "../lib/json.ts";
import { Mutex } from "../lib/mutex.ts";
import { sleep } from "../lib/time.ts";
import { Budget, isFunction, LimitError, MAX_LIST_ITEMS } from "./budget.ts";
import { FUNCTIONS, meteredFunction, workingCopy } from "./built-ins.ts";
import { keepLiteralsExact } from "./large-integers.ts";
import { linearRegexClass } from "./linear-regex.ts";
import { describeError, nodesOf, type SyntaxNode } from "./syntax.ts";

/** Counts evaluations under way, so the fields of a wide object add to it too. */
const MAX_DEPTH = 2000;
/** Other streams and ingest share the thread, and get a turn this often. */
const STEPS_PER_TURN = 2000;
/** A large event takes more work to go through once. */
const CHARACTERS_PER_EXTRA_STEP = 2;
/** These return part of the event, or a value that was paid for when it was made. */
const MAKES_NOTHING = [
  "name",
  "variable",
  "string",
  "number",
  "value",
  "regex",
  "lambda",
  "block",
  "bind",
  "condition",
];
const READS_ITS_OPERANDS = ["&", "=", "!=", "in", "<", "<=", ">", ">="];
const WALKS_ITS_INPUT = ["wildcard", "descendant"];

export type TransformResult = ({ records: string[] } | { error: string }) & { steps: number };

/** A tenant's JSONata expression, on a budget. Nothing in one instance is shared with another. */
export class Transform {
  readonly #expression: jsonata.Expression;
  readonly #mutex = new Mutex();
  readonly #unbound: string[];
  readonly #literals: Map<string, RawNumber>;
  #budget = new Budget();
  #nextTurn = STEPS_PER_TURN;

  constructor(source: string) {
    const budget = (): Budget => this.#budget;
    const options = {
      stack: MAX_DEPTH,
      sequence: MAX_LIST_ITEMS,
      RegexEngine: linearRegexClass(budget),
      budget,
    };
    this.#expression = jsonata(source, options);
    const nodes = nodesOf(this.#expression.ast());
    this.#literals = keepLiteralsExact(source, nodes);
    const operands = new Set(
      nodes.flatMap(({ type, value, lhs, rhs }) =>
        type === "binary" && READS_ITS_OPERANDS.includes(String(value)) ? [lhs, rhs] : [],
      ),
    );
    this.#unbound = FUNCTIONS.filter((name) => name === "clone" || nodes.some(({ value }) => value === name));

    this.#hook("entry", (node, input) => {
      this.#budget.spend(1);
      if (WALKS_ITS_INPUT.includes(node.type ?? "")) this.#budget.weigh([input]);
      if (node.type === "name" && isFunction(input)) throw new LimitError("It read a field of a function");
      if (this.#budget.spent < this.#nextTurn) return undefined;
      this.#nextTurn = this.#budget.spent + STEPS_PER_TURN;
      return sleep(0);
    });
    this.#hook("exit", (node, _input, _frame, result) => {
      const isPlain = MAKES_NOTHING.includes(node.type ?? "") && !("group" in node);
      const isPart =
        node.type === "path" &&
        !("group" in node) &&
        node.steps?.every(({ type }) => type === "name" || type === "variable");
      if (operands.has(node) || !(isPlain || isPart)) this.#budget.weigh(result);
    });
  }

  #hook(
    when: "entry" | "exit",
    callback: (node: SyntaxNode, input: unknown, frame: unknown, result: unknown) => unknown,
  ): void {
    this.#expression.assign(Symbol.for(`jsonata.__evaluate_${when}`) as unknown as string, callback);
  }

  /** The records that the expression makes of an event, as JSON texts. A list counts as its elements. */
  apply(event: unknown, eventCharacters = 0): Promise<TransformResult> {
    // One event at a time, because the regular expression engine cannot be told whose budget to charge.
    return this.#mutex.run(async () => {
      for (const name of this.#unbound.splice(0)) this.#expression.assign(name, await meteredFunction(name));
      const budget = new Budget(eventCharacters / CHARACTERS_PER_EXTRA_STEP);
      this.#budget = budget;
      try {
        const result: unknown = await this.#expression.evaluate(workingCopy(event, this.#literals));
        const records = [result].flat().filter((record) => record !== undefined && record !== null);
        if (records.length === 0)
          return { error: "It yielded nothing. To leave an event out, use a filter", steps: budget.spent };
        budget.weigh(records);
        this.#nextTurn -= budget.spent;
        return { records: records.map((record) => JSON.stringify(record)), steps: budget.spent };
      } catch (error) {
        // Branches that run side by side outlive the one that threw. This stops them before the next event.
        const steps = budget.spent;
        budget.spent = Number.POSITIVE_INFINITY;
        await sleep(1);
        this.#nextTurn = STEPS_PER_TURN;
        return { error: describeError(error), steps };
      }
    });
  }
}
