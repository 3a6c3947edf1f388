import { join } from "node:path";
import { modelledEntry, modelOf } from "../../bench/model/model.ts";
import { startRig, startSink } from "../../bench/speed/rig.ts";
import { ROOT } from "../support/node/service.ts";

export const EVENT = { event_type: "sample.event" };

/** The service under the model, with its first `settings`. */
export async function startModel(settings, { earlier, vars, ...options } = {}) {
  const main = modelledEntry(join(ROOT, "src/index.ts"), earlier);
  // Shown only if a test fails.
  const onLog = ({ level, message }) => level === "error" && console.error(message);
  const rig = await startRig({ main, vars: { ...vars, MODEL: JSON.stringify(settings) }, onLog, ...options });
  /** Never throws for a status. */
  const request = async (method, path, token, body) => {
    const response = await fetch(rig.service.url + path, {
      method,
      headers: { authorization: `Bearer ${token}` },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(25_000),
    });
    const { status, headers } = response;
    return { status, retryAfter: headers.get("retry-after"), body: await response.json() };
  };
  return { ...rig, model: modelOf(rig.service), request };
}

export function addKey({ api }, tenant, role = "writer") {
  return api("POST", `${tenant.path}/keys`, { name: `Sample ${role}`, role });
}

/** A tenant with a destination, and the receiver that it sends to. */
export async function addStream(rig, settings = {}) {
  const [tenant, sink] = [await rig.addTenant(), await startSink()];
  return { tenant, sink, destination: await tenant.addDestination(sink, settings) };
}

export function times(count, task) {
  return Promise.all(Array.from({ length: count }, (_, n) => task(n)));
}

export function sum(counts) {
  return Object.values(counts).reduce((total, count) => total + count, 0);
}
