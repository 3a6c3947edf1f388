/** Every error that the API can answer, with its status. Codes are stable. */
export const PROBLEM_STATUS = {
  unreadable_body: 400,
  unauthenticated: 401,
  token_expired: 401,
  forbidden: 403,
  audit_log_disabled: 403,
  streaming_disabled: 403,
  not_found: 404,
  method_not_allowed: 405,
  conflict: 409,
  idempotency_conflict: 409,
  destination_limit_reached: 409,
  too_large: 413,
  invalid: 422,
  rate_limited: 429,
  internal_error: 500,
  not_configured: 503,
  change_pending: 503,
  unavailable: 503,
  storage_full: 507,
} as const;

export type ProblemCode = keyof typeof PROBLEM_STATUS;

export interface FieldError {
  path: string;
  message: string;
  /** In a query, where the trouble starts, counted from 1, and how long it is. */
  position?: number;
  length?: number;
}

const MAX_FIELD_ERRORS = 50;

/** An error whose message is meant for the caller. Any other error becomes a bare 500. */
export class Problem extends Error {
  readonly code: ProblemCode;
  readonly errors: FieldError[];
  readonly headers: Record<string, string>;

  constructor(
    code: ProblemCode,
    detail: string,
    errors: FieldError[] = [],
    headers: Record<string, string> = {},
  ) {
    super(detail);
    this.code = code;
    this.errors = errors.slice(0, MAX_FIELD_ERRORS);
    this.headers = headers;
  }
}

export function fieldProblem(errors: FieldError[], code: ProblemCode = "invalid"): Problem {
  const { path, message } = errors[0] ?? { path: "", message: "Is not valid" };
  const more = errors.length > 1 ? ` (and ${errors.length - 1} more)` : "";
  return new Problem(code, `${path ? `${path}: ` : ""}${message}${more}`, errors);
}

export function invalid(path: string, message: string): Problem {
  return fieldProblem([{ path, message }]);
}

export function notFound(thing: string): Problem {
  return new Problem("not_found", `No such ${thing}`);
}

export function unavailable(detail: string): Problem {
  return new Problem("unavailable", detail, [], { "retry-after": "5" });
}

/** An error that the API answers with a 503. The mark survives a call between objects, which a class would not. */
export function passingFault(message: string): Error {
  return Object.assign(new Error(message), { passing: true });
}

/** D1 marks its errors only by their text. Those in which SQLite objects to the statement would only come again. */
export function isPassing(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  if ("passing" in error || "retryable" in error || "overloaded" in error) return true;
  const text = `${error.cause instanceof Error ? error.cause.message : error.message}`;
  const isD1 = "query" in error || /^D1_|Network connection lost|D1 DB/.test(error.message);
  return isD1 && !/SQLITE_(?!BUSY|NOMEM|IOERR)|D1_TYPE_ERROR/.test(text);
}

/** Gives up on work that hangs, as a passing fault. The work itself goes on. */
export function within<Result>(ms: number, work: Promise<Result>): Promise<Result> {
  const late = Promise.withResolvers<never>();
  const timer = setTimeout(() => late.reject(passingFault(`No answer within ${ms} ms`)), ms);
  return Promise.race([work, late.promise]).finally(() => clearTimeout(timer));
}
