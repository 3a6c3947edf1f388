import { isPoison, isPost, lines, size, TOKEN, urlOf } from "./intake.ts";

const KEYS = ["event", "time", "host", "source", "sourcetype", "index", "fields"];
const reply = (status, code, text, position) => ({
  status,
  body: { text, code, "invalid-event-number": position },
});

/** With indexer acknowledgement on, which is the stricter setting. */
export function splunk(request, store) {
  const { headers, text } = request;
  if (!isPost(request, /\/services\/collector(\/event|\/raw)?$/)) return 404;
  if (!headers.authorization?.startsWith("Splunk ")) return reply(401, 3, "Invalid authorization");
  if (headers.authorization !== `Splunk ${TOKEN}`) return reply(403, 4, "Invalid token");
  if (!/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(headers["x-splunk-request-channel"]))
    return reply(400, 10, "Data channel is missing");
  if (size(text) > 5_242_881) return reply(400, 6, "Invalid data format", 0);
  for (const [at, record] of lines(text).entries()) {
    if (urlOf(request).pathname.endsWith("/raw")) {
      store.push({ record });
      continue;
    }
    if (Object.keys(record).some((key) => !KEYS.includes(key))) break;
    if (!record.event) return reply(400, 12, "Event field is required", at);
    if (record.index && record.index !== "audit") return reply(400, 7, "Incorrect index", at + 1);
    if (isPoison(record) || record.time < 0) return reply(400, 6, "Invalid data format", at);
    store.push({ record, ms: Math.round(record.time * 1000) });
  }
  return reply(200, 0, "Success");
}
