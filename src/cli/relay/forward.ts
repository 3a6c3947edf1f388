import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import type { Socket } from "node:net";
import type { Frame, Order, Outcome } from "../../protocol/relay.ts";
import { connect } from "./connect.ts";
import { type Network, resolveTarget } from "./resolve.ts";

const CAUSES: Record<string, string> = {
  ECONNREFUSED: "nothing is listening on that port",
  ECONNRESET: "the receiver closed the connection without answering",
  EPIPE: "the receiver closed the connection without answering",
  EHOSTUNREACH: "the host cannot be reached",
  ENETUNREACH: "the host cannot be reached",
  ETIMEDOUT: "the host does not answer",
  ERR_SSL_WRONG_VERSION_NUMBER: "that port does not speak TLS",
  ERR_SSL_PACKET_LENGTH_TOO_LONG: "that port does not speak TLS",
};

/** Node's own messages name addresses and source files, so a system error is told by its code. */
function causeOf({ code, message }: NodeJS.ErrnoException): string {
  if (code === undefined) return message;
  if (code.startsWith("HPE_")) return `the answer is not valid HTTP (${code})`;
  return CAUSES[code] ?? (code.startsWith("ERR_SSL_") ? `the TLS handshake failed (${code})` : code);
}

function failure(error: string): Frame<Outcome> {
  return { head: { error }, body: new Uint8Array() };
}

function ask(socket: Socket, url: URL, { head, body }: Frame<Order>): Promise<IncomingMessage> {
  const hasBody = head.method !== "GET";
  const options = {
    createConnection: () => socket,
    method: head.method,
    path: url.pathname + url.search,
    headers: { ...head.headers, host: url.host, ...(hasBody && { "content-length": body.byteLength }) },
  };
  return new Promise((resolve, reject) => {
    request(options, resolve)
      .on("error", reject)
      .on("close", () => reject(new Error(CAUSES.ECONNRESET)))
      .end(hasBody ? body : undefined);
  });
}

/** Keeps what arrived if the body breaks off, since the status is already known. */
async function read(response: IncomingMessage, order: Order): Promise<Frame<Outcome>> {
  const timer = order.body_wait_ms ? setTimeout(() => response.destroy(), order.body_wait_ms) : undefined;
  const chunks: Buffer[] = [];
  let size = 0;
  response.on("error", () => {});
  response.on("data", (chunk: Buffer) => {
    chunks.push(chunk);
    size += chunk.byteLength;
    if (size > order.max_answer_bytes) response.destroy();
  });
  await new Promise((resolve) => response.on("close", resolve));
  clearTimeout(timer);
  const headers = Object.entries(response.headersDistinct).flatMap(([name, values = []]) =>
    values.map((value): [string, string] => [name, value]),
  );
  return {
    head: {
      status: response.statusCode ?? 0,
      headers,
      cut: !response.complete || size > order.max_answer_bytes,
    },
    body: Buffer.concat(chunks, Math.min(size, order.max_answer_bytes)),
  };
}

/** Sends one request on a connection of its own, so that no tenant's trust carries over to another's. */
export async function forward(order: Frame<Order>, network: Network): Promise<Frame<Outcome>> {
  const { url, timeout_ms } = order.head;
  const controller = new AbortController();
  const { signal } = controller;
  const timer = setTimeout(() => controller.abort(), timeout_ms);
  const timedOut = failure(`Timed out after ${Math.round(timeout_ms / 1000)} s with no answer`);
  try {
    // A lookup cannot be cancelled.
    const target = await Promise.race([resolveTarget(url, network), once(signal, "abort").then(() => null)]);
    if (target === null) return timedOut;
    if ("error" in target) return failure(target.error);
    const socket = await connect(target, order.head, signal);
    return await read(await ask(socket, target.url, order), order.head);
  } catch (error) {
    return signal.aborted ? timedOut : failure(`Connection failed: ${causeOf(error as Error)}`);
  } finally {
    clearTimeout(timer);
    controller.abort();
  }
}
