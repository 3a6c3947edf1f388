import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo } from "node:net";
import {
  decodeFrame,
  digestOf,
  encodeFrame,
  type Frame,
  MAX_REQUEST_BYTES,
  type Order,
  orderSchema,
  REFUSAL_HEADER,
  REFUSALS,
  type Refusal,
  SEND_PATH,
  SIGNATURE_HEADER,
  signOutcome,
} from "../../protocol/relay.ts";
import { forward } from "./forward.ts";
import { Gate } from "./gate.ts";
import type { Network } from "./resolve.ts";

const SERVER_LIMITS = {
  headersTimeout: 10_000,
  requestTimeout: 30_000,
  connectionsCheckingInterval: 1000,
  // Longer than most proxies keep an idle connection, so that they are the ones to close it.
  keepAliveTimeout: 95_000,
};
const STOP_WAIT_MS = 25_000;

type LogFields = Record<string, string | number | undefined>;

export interface RelayOptions extends Network {
  secret: string;
  host: string;
  port: number;
  tls?: { cert: Buffer; key: Buffer };
  /** Called once for each request but health checks, with no secret, path or query. */
  log(fields: LogFields): void;
}

export interface Relay {
  url: string;
  /** Lets the requests in flight finish, for at most `waitMs`. */
  stop(waitMs?: number): Promise<void>;
}

async function readOrder(request: IncomingMessage, digest: string): Promise<Frame<Order> | Refusal> {
  if (Number(request.headers["content-length"]) > MAX_REQUEST_BYTES) return "too_large";
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.byteLength;
    if (size > MAX_REQUEST_BYTES) return "too_large";
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  if (digestOf(bytes) !== digest) return "bad_signature";
  return decodeFrame(orderSchema, bytes) ?? "malformed";
}

function refuse(response: ServerResponse, refusal: Refusal): LogFields {
  response.writeHead(REFUSALS[refusal].status, {
    [REFUSAL_HEADER]: refusal,
    "content-type": "application/json",
  });
  response.end(JSON.stringify({ error: refusal }));
  return { refusal };
}

async function relayOne(
  request: IncomingMessage,
  response: ServerResponse,
  gate: Gate,
  options: RelayOptions,
): Promise<LogFields> {
  if (request.method !== "POST" || request.url !== SEND_PATH) return refuse(response, "not_found");
  const signature = String(request.headers[SIGNATURE_HEADER]);
  const claim = gate.admit(signature, Date.now());
  const order = typeof claim === "string" ? claim : await readOrder(request, claim.digest);
  if (typeof order === "string") return refuse(response, order);

  const outcome = await forward(order, options);
  const frame = encodeFrame(outcome);
  response.writeHead(200, {
    [SIGNATURE_HEADER]: signOutcome(options.secret, signature, frame),
    "content-type": "application/octet-stream",
    "content-length": frame.byteLength,
    "cache-control": "no-store, no-transform",
  });
  response.end(frame);
  const { method, url, tls_verify, ca_cert } = order.head;
  return {
    method,
    host: URL.parse(url)?.host,
    trust: tls_verify ? (ca_cert ? "ca_cert" : "public") : "unverified",
    request_bytes: order.body.byteLength,
    ...("error" in outcome.head ? outcome.head : { status: outcome.head.status }),
  };
}

export async function startRelay(options: RelayOptions): Promise<Relay> {
  const gate = new Gate(options.secret, Date.now());
  const server = options.tls
    ? createTlsServer({ ...SERVER_LIMITS, ...options.tls, handshakeTimeout: SERVER_LIMITS.headersTimeout })
    : createServer(SERVER_LIMITS);
  server.on("request", async (request: IncomingMessage, response: ServerResponse) => {
    // A connection that falls idle during a shutdown would otherwise hold it up.
    response.on("close", () => server.listening || server.closeIdleConnections());
    if (request.url === "/health") {
      response.writeHead(200, { "content-type": "application/json" }).end('{"status":"ok"}');
      return;
    }
    const startedMs = Date.now();
    const fields = await relayOne(request, response, gate, options).catch((error: NodeJS.ErrnoException) => ({
      ...refuse(response, "internal"),
      error: error.code ?? error.name,
    }));
    options.log({ ...fields, duration_ms: Date.now() - startedMs });
  });
  await once(server.listen(options.port, options.host), "listening");

  const { address, family, port } = server.address() as AddressInfo;
  return {
    url: `${options.tls ? "https" : "http"}://${family === "IPv6" ? `[${address}]` : address}:${port}`,
    async stop(waitMs = STOP_WAIT_MS) {
      const timer = setTimeout(() => server.closeAllConnections(), waitMs);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(timer);
    },
  };
}
