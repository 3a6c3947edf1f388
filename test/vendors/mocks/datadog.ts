import { parseExact } from "../../../src/lib/json.ts";
import { flat, HOUR, isJson, isPoison, isPost, size, TOKEN } from "./intake.ts";

const TIME_KEYS = [
  "@timestamp",
  "timestamp",
  "_timestamp",
  "Timestamp",
  "eventTime",
  "date",
  "published_date",
];

export function datadog(request, store) {
  if (!isPost(request, /\/api\/v2\/logs$/)) return 404;
  if (request.headers["dd-api-key"] !== TOKEN) return request.headers["dd-api-key"] ? 403 : 401;
  const records = parseExact(request.text);
  if (!isJson(request) || !Array.isArray(records) || records.some(isPoison)) return 400;
  if (records.length > 1000 || size(request.text) > 5_000_000) return 413;
  for (const record of records) {
    const ms = new Date(TIME_KEYS.map((key) => record[key]).find(Boolean) ?? Date.now()).getTime();
    const isWhole = size(JSON.stringify(record)) <= 1_000_000 && flat(record).length <= 256;
    if (isWhole && ms > Date.now() - 18 * HOUR) store.push({ record, ms });
  }
  return { status: 202, body: {} };
}
