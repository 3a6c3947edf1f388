import { parseExact } from "../../../src/lib/json.ts";
import { cutTo, isJson, isObject, isPoison, isPost, size, TOKEN } from "./intake.ts";

function take(store, data, time) {
  const values = isObject(data) ? Object.values(data) : [];
  const isFlat = values.every((value) => ["string", "number", "boolean"].includes(typeof value));
  if (
    !isFlat ||
    values.length === 0 ||
    values.length > 2000 ||
    size(JSON.stringify(data)) > 1_000_000 ||
    isPoison(data)
  ) {
    return { status: 400, error: "malformed event" };
  }
  store.push({ record: { data: cutTo(64_000, data) }, ms: Date.parse(time) });
  return { status: 202 };
}

export function honeycomb(request, store) {
  if (!isPost(request, /\/1\/(batch|events)\/[^/]+$/)) return 404;
  if (request.headers["x-honeycomb-team"] !== TOKEN)
    return { status: 401, body: { error: "unknown API key" } };
  if (!isJson(request) || size(request.text) > 5_000_000) return 400;
  const body = parseExact(request.text);
  if (request.path.includes("/batch/"))
    return { body: body.map(({ data, time }) => take(store, data, time)) };
  const { error } = take(store, body, request.headers["x-honeycomb-event-time"]);
  return error ? { status: 400, body: { error } } : 200;
}
