import type { Problem } from "../client/api-types.ts";
import { getToken } from "./token.ts";

export const SIGNED_OUT = "auditwire:signed-out";

export interface Page<Item> {
  data: Item[];
  next_cursor: string | null;
}

export class ApiError extends Error {
  readonly code: Problem["code"] | undefined;
  readonly errors: Problem["errors"];

  constructor({ detail, code, errors = [] }: Partial<Problem>) {
    super(detail);
    this.code = code;
    this.errors = errors;
  }
}

/** An error of one field that the page finds by itself. */
export function fieldError(path: string, message: string): ApiError {
  return new ApiError({ detail: message, errors: [{ path, message }] });
}

/** For `catch`. The API names a position in a list, and the user typed the list as one text. */
export function namingItems(list: string, items: string[]): (error: unknown) => never {
  return (error) => {
    for (const field of error instanceof ApiError ? error.errors : []) {
      const item = items.find((_, at) => field.path === `${list}[${at}]`);
      if (item) field.message = `"${item}": ${field.message}`;
    }
    throw error;
  };
}

export function withQuery(path: string, query: Record<string, string | number | null | undefined>): string {
  const given = Object.entries(query).filter(
    ([, value]) => value !== undefined && value !== null && value !== "",
  );
  const text = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return text ? `${path}${path.includes("?") ? "&" : "?"}${text}` : path;
}

/** A string body is sent as it is, so that an event's numbers stay exact. */
export async function request(
  method: string,
  path: string,
  body?: unknown,
  signal?: AbortSignal,
): Promise<Response> {
  const response = await fetch(path, {
    method,
    headers: { authorization: `Bearer ${getToken()}`, "content-type": "application/json" },
    body: typeof body === "string" ? body : JSON.stringify(body),
    signal,
  }).catch((error: unknown) => {
    throw signal?.aborted
      ? error
      : new ApiError({ detail: "The service cannot be reached. Check your connection" });
  });
  if (response.ok) return response;
  const problem = (await response.json().catch(() => ({}))) as Partial<Problem>;
  const error = new ApiError({ detail: `The service answered ${response.status}`, ...problem });
  if (response.status === 401) dispatchEvent(new CustomEvent(SIGNED_OUT, { detail: error }));
  throw error;
}

export async function send<Answer = undefined>(
  method: string,
  path: string,
  body?: unknown,
  signal?: AbortSignal,
): Promise<Answer> {
  const response = await request(method, path, body, signal);
  return (response.status === 204 ? undefined : await response.json()) as Answer;
}

export function get<Answer>(path: string, signal?: AbortSignal): Promise<Answer> {
  return send("GET", path, undefined, signal);
}

export async function getText(path: string, signal?: AbortSignal): Promise<string> {
  return (await request("GET", path, undefined, signal)).text();
}

export async function getAll<Item>(path: string, signal?: AbortSignal): Promise<Item[]> {
  const items: Item[] = [];
  let cursor: string | null = null;
  do {
    const page: Page<Item> = await get(withQuery(path, { limit: 1000, cursor }), signal);
    items.push(...page.data);
    cursor = page.next_cursor;
  } while (cursor);
  return items;
}
