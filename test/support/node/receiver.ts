import { vi } from "vitest";
import { listen } from "../../../bench/support/receiver.ts";
import { WAIT } from "./service.ts";

/** A loopback receiver that keeps every request and answers with its current `status`. */
export async function startReceiver() {
  const url = await listen((request, response) => {
    receiver.requests.push({ ...request, status: receiver.status });
    response.writeHead(receiver.status).end();
  });
  const receiver = {
    url,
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
