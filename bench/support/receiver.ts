import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { onCleanUp } from "./cleanup.ts";
import type { StoredEvent } from "./events.ts";

export interface Received {
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** Listens on loopback until clean-up, and returns the URL. A request that is cut short is ignored. */
export async function listen(handle: (request: Received, response: ServerResponse) => void): Promise<string> {
  const server = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => null);
    if (body !== null) handle({ headers: request.headers, body }, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onCleanUp(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
}

export interface VerifyingReceiver {
  url: string;
  /** Known only once the destination exists. */
  secret: string;
  badSignatures: number;
}

/** Answers 401 to a wrong signature, and hands on the events of every other request. */
export async function startVerifyingReceiver(
  handle: (events: StoredEvent[], response: ServerResponse) => void,
): Promise<VerifyingReceiver> {
  const receiver: VerifyingReceiver = { url: "", secret: "", badSignatures: 0 };
  receiver.url = await listen(({ headers, body }, response) => {
    const expected = `sha256=${createHmac("sha256", receiver.secret).update(body).digest("hex")}`;
    if (headers["x-webhook-signature"] === expected) handle([JSON.parse(body.toString())].flat(), response);
    else {
      receiver.badSignatures++;
      response.writeHead(401).end();
    }
  });
  return receiver;
}
