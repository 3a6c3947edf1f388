import { parseExact } from "../../../src/lib/json.ts";
import { cutTo, flat, HOUR, isJson, isPost, size, TOKEN } from "./intake.ts";

export function newRelic(request, store) {
  const { headers, text } = request;
  if (!isPost(request, /\/log\/v1$/)) return 404;
  if (headers["api-key"] !== TOKEN) return 403;
  if (!headers["content-length"]) return 411;
  if (size(text) > 1_000_000) return 413;
  if (!isJson(request) || !/^.{14}4.{4}[89ab].{16}$/.test(headers["x-request-id"])) return 400;
  for (const log of parseExact(text).flatMap(({ logs }) => logs)) {
    const fields = flat(log.attributes);
    const fits =
      fields.length <= 255 && fields.every(([name, value]) => name.length <= 255 && !Array.isArray(value));
    const ms = log.attributes.timestamp ?? log.timestamp;
    if (fits && ms > Date.now() - 48 * HOUR)
      store.push({ record: { ...log, attributes: cutTo(128_000, log.attributes) }, ms });
  }
  return { status: 202, body: { requestId: "sample" } };
}
