import { sleep } from "../lib/time.ts";
import { API_ROUTES } from "./api-routes.ts";
import type { Health, Problem } from "./api-types.ts";
import { AuditwireError, foreignAnswer, messageOf } from "./error.ts";
import { parse, stringify } from "./json.ts";

const FIRST_BACKOFF_MS = 250;
const MAX_BACKOFF_MS = 15_000;
const RETRY_FOR_MS = 10_000;
/** A timer that is set for longer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface Connection {
  /** Where Auditwire runs, such as https://audit.example.com. */
  url: string;
  token: string;
  /** The tenant of every call that names none. */
  tenant?: string;
  /** For one request. Default: 10 s for a batch from `record()`, 60 s otherwise. */
  timeoutMs?: number;
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

export type OperationName = keyof typeof API_ROUTES;

/** Path and query parameters, and `body`: a value, or JSON text. */
export type Input = Record<string, unknown>;

export function backoffMs(failures: number, { retry_after_ms = 0 }: AuditwireError): number {
  const ceiling = Math.min(FIRST_BACKOFF_MS * 2 ** failures, MAX_BACKOFF_MS);
  return retry_after_ms + ceiling * (0.5 + Math.random() / 2);
}

/** Repeats work that is safe to repeat, while its trouble is temporary and the next try starts in time. */
export async function retrying<Result>(
  work: () => Promise<Result>,
  forMs = RETRY_FOR_MS,
  onRetry?: (error: AuditwireError) => void,
): Promise<Result> {
  const deadline = Date.now() + forMs;
  for (let failures = 0; ; failures++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof AuditwireError && error.temporary)) throw error;
      const waitMs = backoffMs(failures, error);
      if (Date.now() + waitMs > deadline) throw error;
      onRetry?.(error);
      await sleep(waitMs);
    }
  }
}

async function errorOf(response: Response): Promise<AuditwireError> {
  const { status, headers } = response;
  const after = headers.get("retry-after") ?? "";
  const waitMs = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now();
  const details = { status, retry_after_ms: waitMs > 0 ? waitMs : undefined };
  const problem = (await response.json().catch(() => null)) as
    | (Problem & Partial<Pick<Health, "problems">>)
    | null;
  if (Array.isArray(problem?.problems))
    return new AuditwireError("not_configured", problem.problems.join("; "), details);
  if (typeof problem?.code !== "string" || !Array.isArray(problem.errors)) return foreignAnswer(details);
  const { code, detail, request_id, errors } = problem;
  return new AuditwireError(code, detail, { ...details, request_id, errors });
}

export function parseAnswer(text: string): unknown {
  try {
    return parse(text);
  } catch {
    throw new AuditwireError("unexpected_answer", "The answer is not JSON. Check the URL");
  }
}

function baseOf(url: string): string {
  const base = String(url).trim().replace(/\/+$/, "");
  if (/^https?:\/\/[^@?#]+$/i.test(base) && URL.canParse(base)) return base;
  throw new TypeError(
    "The URL must be an address such as https://audit.example.com, with no credentials in it",
  );
}

/** Makes single requests. Whatever goes wrong is an {@link AuditwireError}. */
export class Transport {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    const token = connection.token?.trim() ?? "";
    // `fetch` would quote a token that it cannot send.
    if (!/^[ -~]+$/.test(token))
      throw new TypeError("The token is empty, or has characters that no token has");
    this.#connection = { ...connection, url: baseOf(connection.url), token };
  }

  /** The answer's text. The timeout covers all of it. */
  text(name: OperationName, input: Input, timeoutMs?: number): Promise<string> {
    return this.#request(name, input, (response) => response.text(), timeoutMs);
  }

  /** The answer, to be read as it comes. The timeout covers its headers. */
  stream(name: OperationName, input: Input): Promise<Response> {
    return this.#request(name, input, async (response) => response);
  }

  #urlOf(path: string, input: Input): string {
    const rest: Input = { ...input, tenant_id: input.tenant_id ?? this.#connection.tenant };
    const filled = path.replace(/{(\w+)}/g, (_match, name: string) => {
      const value = String(rest[name] ?? "");
      // A URL drops a segment of dots, which would turn the call into one on the parent.
      if (/^\.{0,2}$/.test(value) || !value.isWellFormed())
        throw new AuditwireError("invalid", `${name} is missing, or cannot be used in a URL`);
      delete rest[name];
      return encodeURIComponent(value);
    });
    const url = new URL(this.#connection.url + filled);
    for (const [name, value] of Object.entries(rest)) {
      if (value == null || name === "tenant_id") continue;
      url.searchParams.set(name, value instanceof Date ? value.toISOString() : String(value));
    }
    return url.href;
  }

  async #request<Result>(
    name: OperationName,
    { body, ...input }: Input,
    read: (response: Response) => Promise<Result>,
    timeoutMs = this.#connection.timeoutMs ?? 60_000,
  ): Promise<Result> {
    // Called unbound: Workers refuse a `fetch` that has another `this`.
    const { fetch: send = fetch, token } = this.#connection;
    const [method, path = ""] = API_ROUTES[name].split(" ");
    const url = this.#urlOf(path, input);
    const text = body === undefined || typeof body === "string" ? body : stringify(body);
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
    const controller = new AbortController();
    const timer = setTimeout(
      () => controller.abort(new Error(`no answer in ${timeoutMs} ms`)),
      Math.min(timeoutMs, LONGEST_TIMER_MS),
    );
    try {
      // A followed redirect would turn a POST into a GET, whose 200 looks like success.
      const response = await send(url, {
        method,
        headers,
        body: text,
        redirect: "manual",
        signal: controller.signal,
      });
      if (!response.ok) throw await errorOf(response);
      return await read(response);
    } catch (cause) {
      if (cause instanceof AuditwireError) throw cause;
      const reason = messageOf((cause as Error | undefined)?.cause ?? cause) || messageOf(cause);
      throw new AuditwireError("unreachable", `Cannot reach ${new URL(url).origin}: ${reason}`, { cause });
    } finally {
      clearTimeout(timer);
    }
  }
}
