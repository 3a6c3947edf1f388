import { Buffer } from "node:buffer";
import { gunzipSync } from "node:zlib";
import { expect, inject, onTestFinished } from "vitest";

async function hub(command, body = {}) {
  const response = await fetch(`${inject("receiverHub")}/${command}`, {
    method: "POST",
    body: JSON.stringify(body),
  });
  return response.json();
}

/** A reply that never comes. */
export const hang = () => new Promise(() => {});

function received({ base64, ...request }) {
  const bytes = Buffer.from(base64, "base64");
  const text = (request.headers["content-encoding"] === "gzip" ? gunzipSync(bytes) : bytes).toString();
  return {
    ...request,
    bytes,
    text,
    get json() {
      return JSON.parse(text);
    },
    /** For type http: the events, whether they came bare or as an array. */
    get events() {
      return [JSON.parse(text)].flat();
    },
  };
}

/**
 * A real HTTP server on loopback that lasts for the test. `respond(request)` returns a status, or
 * `{ status, headers, body, action }` where action is "reset", "stall" or "flood". It can be reassigned.
 */
export async function startReceiver(respond = () => 200) {
  const origin = await hub("open");
  const receiver = {
    origin,
    url: `${origin}/hook`,
    respond,
    requests: [],
    /** The requests that were answered with a 2xx. */
    accepted: [],
    acceptedIds: () => receiver.accepted.flatMap(({ events }) => events.map(({ id }) => id)),
    async waitForRequests(count) {
      await expect.poll(() => receiver.requests.length).toBeGreaterThanOrEqual(count);
      return receiver.requests;
    },
    async waitForEvents(ids) {
      await expect.poll(() => [...new Set(ids).difference(new Set(receiver.acceptedIds()))]).toEqual([]);
    },
    close: () => hub("close", { origin }),
  };

  const errors = [];
  async function serve(request) {
    receiver.requests.push(request);
    const given = (await receiver.respond(request)) ?? 200;
    const reply = typeof given === "number" ? { status: given } : { status: 200, ...given };
    if (typeof reply.body === "object") reply.body = JSON.stringify(reply.body);
    if (reply.status < 300 && reply.action !== "reset") receiver.accepted.push(request);
    await hub("reply", { number: request.number, reply });
  }
  const listening = (async () => {
    for (let batch = []; batch; batch = await hub("take", { origin })) {
      for (const request of batch) serve(received(request)).catch((error) => errors.push(error));
    }
  })();
  onTestFinished(async () => {
    await receiver.close();
    await listening;
    if (errors.length > 0) throw errors[0];
  });
  return receiver;
}
