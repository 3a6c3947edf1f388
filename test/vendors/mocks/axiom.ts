import { parseExact } from "../../../src/lib/json.ts";
import { flat, isJson, isPoison, isPost, lines, TOKEN } from "./intake.ts";

export function axiom(request, store) {
  if (!isPost(request, /\/v1\/(ingest\/[^/]+|datasets\/[^/]+\/ingest)$/)) return 404;
  if (request.headers.authorization !== `Bearer ${TOKEN}`)
    return { status: 403, body: { message: "forbidden" } };
  const records = isJson(request) ? parseExact(request.text) : lines(request.text);
  const failures = [];
  for (const record of records) {
    const names = flat(record).map(([name]) => name);
    const isTooWide = new Set([...names, ...store.flatMap((held) => held.names)]).size > 256;
    if (isTooWide || isPoison(record)) failures.push({ timestamp: record._time, error: "invalid event" });
    else store.push({ record, names, ms: Date.parse(record._time) });
  }
  return { body: { ingested: records.length - failures.length, failed: failures.length, failures } };
}
