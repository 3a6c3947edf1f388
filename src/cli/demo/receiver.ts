import { createHmac, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";

export interface Receiver {
  url: string;
  /** Known only once the destination exists. Until then every request is refused. */
  secret: string | null;
}

/** Listens on loopback for as long as the process runs, and reports each body with its verdict. */
export async function startReceiver(onRequest: (body: string, verified: boolean) => void): Promise<Receiver> {
  const receiver: Receiver = { url: "", secret: null };
  const server = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => null);
    if (body === null) return;
    const signature = String(request.headers["x-webhook-signature"]);
    const verified = receiver.secret !== null && isSigned(body, signature, receiver.secret);
    response.writeHead(verified ? 204 : 401).end();
    onRequest(body.toString(), verified);
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  receiver.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  return receiver;
}

function isSigned(body: Buffer, signature: string, secret: string): boolean {
  const expected = Buffer.from(`sha256=${createHmac("sha256", secret).update(body).digest("hex")}`);
  const given = Buffer.from(signature);
  return given.length === expected.length && timingSafeEqual(given, expected);
}
