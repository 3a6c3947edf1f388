const TIMEOUT_MS = 30_000;

export class ApiError extends Error {
  readonly status: number;

  constructor(request: string, status: number, text: string) {
    super(`${request} answered ${status}: ${text}`);
    this.status = status;
  }
}

/** Calls the API and returns the answer's body. Throws unless it is a 2xx. */
export type Api = <Answer>(method: string, path: string, body?: unknown) => Promise<Answer>;

export function apiCaller(url: string, token: string): Api {
  return async (method, path, body) => {
    const response = await fetch(url + path, {
      method,
      headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const text = await response.text();
    if (!response.ok) throw new ApiError(`${method} ${path}`, response.status, text);
    return JSON.parse(text || "null");
  };
}
