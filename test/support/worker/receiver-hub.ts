// Tests run inside workerd, which cannot listen on a port. This runs in Node, opens a real loopback server
// for each receiver, and hands every request to the test, which decides the answer.
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer, json } from "node:stream/consumers";

const MAX_FLOOD_CHUNKS = 1000;

async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

function stop(server) {
  server.close();
  server.closeAllConnections();
}

async function answer(response, { status = 200, headers = {}, body = "", action }) {
  if (action === "reset") return response.socket?.resetAndDestroy();
  response.writeHead(status, headers);
  if (action === "stall") return response.write(body || " ");
  for (let chunk = 0; action === "flood" && chunk < MAX_FLOOD_CHUNKS && !response.destroyed; chunk++) {
    await new Promise((resolve) => response.write("x".repeat(65_536), resolve));
  }
  response.end(body);
}

export default async function setup(project) {
  const receivers = new Map();
  const responses = new Map();
  let requests = 0;

  const commands = {
    async open() {
      const receiver = { waiting: [], notify() {} };
      receiver.server = createServer(async (request, response) => {
        const body = await buffer(request).catch(() => undefined);
        if (!body) return;
        const { method, url: path, headers } = request;
        responses.set(++requests, response);
        receiver.waiting.push({
          number: requests,
          method,
          path,
          headers,
          base64: body.toString("base64"),
          at: Date.now(),
        });
        receiver.notify();
      });
      receiver.server.keepAliveTimeout = 0;
      const origin = await listen(receiver.server);
      receivers.set(origin, receiver);
      return origin;
    },
    async take({ origin }) {
      const receiver = receivers.get(origin);
      if (receiver?.waiting.length === 0) await new Promise((notify) => Object.assign(receiver, { notify }));
      return receivers.get(origin)?.waiting.splice(0) ?? null;
    },
    reply({ number, reply }) {
      void answer(responses.get(number), reply);
      responses.delete(number);
    },
    close({ origin }) {
      const receiver = receivers.get(origin);
      receivers.delete(origin);
      receiver?.notify();
      if (receiver) stop(receiver.server);
    },
  };

  const hub = createServer(async (request, response) => {
    const result = await commands[request.url.slice(1)](await json(request));
    response.end(JSON.stringify(result ?? null));
  });
  hub.keepAliveTimeout = 0;
  project.provide("receiverHub", await listen(hub));
  return () => {
    for (const origin of [...receivers.keys()]) commands.close({ origin });
    stop(hub);
  };
}
