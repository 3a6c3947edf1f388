import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { gunzipSync } from "node:zlib";
import { type Verdict, verifyWebhook } from "../client/index.ts";

const MAX_BODY_BYTES = 32 * 1024 * 1024;

export interface Receiver {
  url: string;
  /** While it is null, every request is refused. */
  secret: string | null;
}

async function bodyOf(request: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request) {
    bytes += chunk.length;
    if (bytes > MAX_BODY_BYTES) throw new Error(`The body is over ${MAX_BODY_BYTES} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Answers 204 to a signed request and 401 to any other, and reports each. A refused body is not passed on. */
export async function startReceiver(
  onRequest: (verdict: Verdict, body: string) => unknown,
  { host = "127.0.0.1", port = 0, secret = null as string | null, keepAlive = false } = {},
): Promise<Receiver> {
  const receiver: Receiver = { url: "", secret };
  const server = createServer(async (request, response) => {
    try {
      const { headers } = request;
      const body = await bodyOf(request);
      const verdict: Verdict = receiver.secret
        ? await verifyWebhook({ secret: receiver.secret, headers, body })
        : { verified: false, reason: "The receiver has no secret" };
      if (!verdict.verified) {
        response.writeHead(401).end(verdict.reason);
        await onRequest(verdict, "");
        return;
      }
      const isGzip = body[0] === 0x1f && body[1] === 0x8b;
      await onRequest(verdict, String(isGzip ? gunzipSync(body, { maxOutputLength: MAX_BODY_BYTES }) : body));
      response.writeHead(204).end();
    } catch (error) {
      if (!response.headersSent) response.writeHead(400).end((error as Error).message);
    }
  });
  await once(server.listen(port, host), "listening");
  if (!keepAlive) server.unref();
  const address = server.address() as AddressInfo;
  receiver.url = `http://${host.includes(":") ? `[${host}]` : host}:${address.port}/`;
  return receiver;
}
