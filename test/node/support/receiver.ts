import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { vi } from "vitest";
import { onCleanUp, WAIT } from "./service.ts";

/** A loopback receiver that keeps every request and answers with its current `status`. */
export async function startReceiver() {
  const server = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => null);
    if (body === null) return;
    receiver.requests.push({ headers: request.headers, body, status: receiver.status });
    response.writeHead(receiver.status).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onCleanUp(() => server.close().closeAllConnections());

  const receiver = {
    url: `http://127.0.0.1:${server.address().port}/`,
    status: 200,
    requests: [],
    /** Waits for the request that carried this event and was answered with this status. */
    waitForEvent: (id, status = 200) =>
      vi.waitUntil(
        () =>
          receiver.requests.find(
            (request) => request.status === status && JSON.parse(request.body).id === id,
          ),
        WAIT,
      ),
  };
  return receiver;
}
