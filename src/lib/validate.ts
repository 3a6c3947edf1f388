import { closest, distance } from "fastest-levenshtein";
import { z } from "zod";
import { isRawNumber } from "./json.ts";
import { type FieldError, fieldProblem } from "./problem.ts";
import { parseTime } from "./time.ts";

export function pathText(path: readonly PropertyKey[]): string {
  return path
    .map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`))
    .join("")
    .replace(/^\./, "");
}

/** A name that was cut short is far from its whole by edit distance, so that is tried when nothing is near. */
function nearest(name: string, known: readonly string[]): string {
  const near = closest(name, known);
  const starts = known.filter((candidate) => distance(name, candidate.slice(0, name.length + 1)) <= 1);
  return distance(name, near) > 2 && name.length > 3 && starts.length > 0 ? closest(name, starts) : near;
}

export function unknownName(kind: string, name: string, known: readonly string[]): string {
  const shown = name.slice(0, 64);
  const hint = known.length > 0 ? ` Did you mean "${nearest(shown.toLowerCase(), known)}"?` : "";
  return `Unknown ${kind} "${shown}".${hint}`;
}

/** Words the two commonest mistakes. For unknown keys it passes the known ones on to {@link fieldErrors}. */
function wording(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "invalid_type" && (issue.input === undefined || issue.input === null))
    return "Is required";
  if (issue.code !== "unrecognized_keys") return undefined;
  return issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape).join(" ") : " ";
}

function fieldErrors(issues: z.core.$ZodIssue[], prefix: readonly PropertyKey[], kind: string): FieldError[] {
  const unknown: FieldError[] = [];
  const others: FieldError[] = [];
  for (const issue of issues) {
    const path = [...prefix, ...issue.path];
    if (issue.code !== "unrecognized_keys") {
      const message = (issue.code === "invalid_key" && issue.issues[0]?.message) || issue.message;
      others.push({ path: pathText(path), message });
      continue;
    }
    const known = issue.message.split(" ").filter(Boolean);
    for (const key of issue.keys.slice(0, 10)) {
      unknown.push({ path: pathText([...path, key.slice(0, 64)]), message: unknownName(kind, key, known) });
    }
  }
  // A misspelt field explains the missing one, so it comes first.
  return [...unknown, ...others];
}

export type Checked<Value> = { value: Value } | { errors: FieldError[] };

export function check<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  prefix: readonly PropertyKey[] = [],
  kind = "field",
): Checked<z.output<Schema>> {
  const result = schema.safeParse(input, { error: wording });
  return result.success ? { value: result.data } : { errors: fieldErrors(result.error.issues, prefix, kind) };
}

export function validate<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  prefix: readonly PropertyKey[] = [],
  kind = "field",
): z.output<Schema> {
  const result = check(schema, input, prefix, kind);
  if ("errors" in result) throw fieldProblem(result.errors);
  return result.value;
}

/** Call before nulls are dropped from a body, or a misspelt field that is null would pass unnoticed. */
export function refuseUnknownFields(schema: z.ZodType, input: unknown): void {
  const issues = schema.safeParse(input, { error: wording }).error?.issues ?? [];
  const unknown = issues.filter(({ code }) => code === "unrecognized_keys");
  if (unknown.length > 0) throw fieldProblem(fieldErrors(unknown, [], "field"));
}

/** One of a closed set of words, in any letter case. */
export function choice<const Values extends readonly [string, ...string[]]>(
  values: Values,
): z.ZodType<Values[number], Values[number]> {
  const spelt = (input: unknown): unknown => {
    if (typeof input !== "string") return input;
    const wanted = input.trim().toLowerCase();
    return values.find((value) => value.toLowerCase() === wanted) ?? input;
  };
  const schema = z.preprocess(spelt, z.enum(values, `Must be one of ${values.join(", ")}`));
  return schema as z.ZodType as z.ZodType<Values[number], Values[number]>;
}

/** A name that people type and read: one line, never blank. */
export function label(maxLength: number): z.ZodString {
  return z
    .string()
    .trim()
    .min(1, "Must not be blank")
    .max(maxLength)
    .refine((text) => text.isWellFormed() && !/\p{Cc}/u.test(text), "Must not contain control characters");
}

/** A name that appears in URLs. */
export const slug = z
  .string()
  .regex(
    /^[A-Za-z0-9][\w.:@-]{0,127}$/,
    "Must start with a letter or digit, and hold at most 128 letters, digits and _ - . : @",
  );

/** A time in any accepted spelling, as epoch milliseconds. */
export function instant(bareDate?: "start" | "end"): z.ZodType<number, string | number> {
  const schema = z
    .preprocess(
      (input) => (isRawNumber(input) ? Number(input.rawJSON) : input),
      z.union([z.string(), z.number()], "Must be an RFC 3339 time, or epoch seconds or milliseconds"),
    )
    .transform((input, context) => {
      const parsed = parseTime(input, bareDate);
      if ("ms" in parsed) return parsed.ms;
      context.addIssue(parsed.error);
      return z.NEVER;
    });
  return schema as z.ZodType as z.ZodType<number, string | number>;
}
