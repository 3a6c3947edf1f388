import type { Problem } from "./api-types.ts";

/** The API's codes, and the client's own for what goes wrong before or without an answer from it. */
export type ErrorCode =
  Problem["code"] | "unreachable" | "unexpected_answer" | "buffer_full" | "timed_out" | "process_exited";

type Details = Partial<Pick<AuditwireError, "status" | "request_id" | "errors" | "retry_after_ms" | "cause">>;

export class AuditwireError extends Error {
  override readonly name = "AuditwireError";
  readonly code: ErrorCode;
  /** Absent if there was no answer. */
  readonly status: number | undefined;
  readonly request_id: string | undefined;
  readonly errors: Problem["errors"];
  readonly retry_after_ms: number | undefined;

  constructor(code: ErrorCode, message: string, details: Details = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    this.status = details.status;
    this.request_id = details.request_id;
    this.errors = details.errors ?? [];
    this.retry_after_ms = details.retry_after_ms;
  }

  /** The same request may succeed later, with nobody's help. */
  get temporary(): boolean {
    const { code, status = 0 } = this;
    if (code === "storage_full") return false;
    return code === "unreachable" || status === 408 || status === 429 || status >= 500;
  }
}

/** An answer that is not Auditwire's. Unless it speaks of an outage, it is most likely a firewall's. */
export function foreignAnswer(details: Details = {}): AuditwireError {
  const said = `The answer${details.status ? ` (${details.status})` : ""} is not Auditwire's`;
  const outage = new AuditwireError("unexpected_answer", said, details);
  if (outage.temporary) return outage;
  const advice = 'Check the URL, and see "The firewall" in docs/operating.md';
  const message = `${said}: something in front of the service refused the request. ${advice}`;
  return new AuditwireError("unexpected_answer", message, details);
}

/** Anything can be thrown, even a value that throws when it is read. */
export function messageOf(thrown: unknown): string {
  try {
    return String(thrown instanceof Error ? thrown.message : thrown);
  } catch {
    return "An unreadable error";
  }
}
