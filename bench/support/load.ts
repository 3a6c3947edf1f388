import { Agent, request } from "node:http";
import { text } from "node:stream/consumers";

const TIMEOUT_MS = 120_000;

/** Posts a body and fails unless the answer is 201. */
export type Post = (body: Buffer) => Promise<void>;

/** On node:http, because `fetch` costs the client about as much as the request costs the server. */
export function poster(url: string, token = ""): Post {
  const agent = new Agent({ keepAlive: true, timeout: 2000 });
  const { hostname, port, pathname, search } = new URL(url);
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
  const options = {
    agent,
    hostname,
    port,
    path: pathname + search,
    method: "POST",
    headers,
    timeout: TIMEOUT_MS,
  };
  return (body) =>
    new Promise((resolve, reject) => {
      const outgoing = request(options, (response) => {
        if (response.statusCode === 201) response.resume().on("end", resolve);
        else
          text(response).then(
            (answer) => reject(new Error(`${pathname} answered ${response.statusCode}: ${answer}`)),
            reject,
          );
      });
      outgoing.on("timeout", () => outgoing.destroy(new Error(`${pathname} did not answer`)));
      outgoing.on("error", reject).end(body);
    });
}

/** Runs `count` tasks, `clients` at a time. */
export async function concurrently(
  clients: number,
  count: number,
  task: (index: number) => Promise<unknown>,
): Promise<void> {
  let next = 0;
  const client = async (): Promise<void> => {
    while (next < count) await task(next++);
  };
  await Promise.all(Array.from({ length: clients }, client));
}

export async function timeMs(work: () => Promise<unknown>): Promise<number> {
  const startedMs = performance.now();
  await work();
  return performance.now() - startedMs;
}

export async function perSecond(count: number, work: () => Promise<unknown>): Promise<number> {
  return (1000 * count) / (await timeMs(work));
}

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1] ?? Number.NaN;
}

export function median(values: number[]): number {
  return percentile(values, 0.5);
}
