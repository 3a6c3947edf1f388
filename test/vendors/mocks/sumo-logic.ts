import { parseExact } from "../../../src/lib/json.ts";
import { isPost, size, TOKEN, urlOf } from "./intake.ts";

export function sumoLogic(request, store) {
  if (!isPost(request, /\/receiver\/v1\/http(\/[^/]+)?$/)) return 404;
  if ((urlOf(request).pathname.split("/http/")[1] ?? request.headers["x-sumo-token"]) !== TOKEN) return 401;
  if (size(request.text) > 1_000_000) return 408;
  for (const line of request.text.trimEnd().split("\n")) {
    store.push({ record: parseExact(line), ms: Date.parse(/\d{4}-\d\d-\d\dT[\d:.]+Z/.exec(line)) });
  }
  return 200;
}
