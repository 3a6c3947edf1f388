import { once } from "node:events";
import { createServer } from "node:https";
import { buffer } from "node:stream/consumers";
import { generate } from "selfsigned";
import { onCleanUp } from "./service.ts";

const KEY = { keyType: "ec", algorithm: "sha256" };

export async function makeCa(name) {
  const extensions = [
    { name: "basicConstraints", cA: true, critical: true },
    { name: "keyUsage", keyCertSign: true, critical: true },
  ];
  const { cert, private: key } = await generate([{ name: "commonName", value: name }], {
    ...KEY,
    extensions,
  });
  return { cert, key };
}

/** A server certificate for a host name, or by default for 127.0.0.1. */
export async function issue(ca, host, dates = {}) {
  const altNames = [host ? { type: 2, value: host } : { type: 7, ip: "127.0.0.1" }];
  const { cert, private: key } = await generate([{ name: "commonName", value: host ?? "Sample receiver" }], {
    ...KEY,
    ...dates,
    ca,
    extensions: [{ name: "subjectAltName", altNames }],
  });
  return { cert, key };
}

/** A loopback HTTPS receiver that keeps every request. */
export async function startTlsReceiver(identity, answer = (response) => response.end("stored")) {
  const requests = [];
  const server = createServer(identity, async (request, response) => {
    const { method, url, headers, socket } = request;
    requests.push({ method, url, headers, servername: socket.servername, body: await buffer(request) });
    answer(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onCleanUp(() => server.close().closeAllConnections());
  const { port } = server.address();
  return { url: `https://127.0.0.1:${port}/`, port, requests };
}
