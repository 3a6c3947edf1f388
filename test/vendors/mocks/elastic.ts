import { isIP } from "node:net";
import { flat, isPoison, lines, size, TOKEN, urlOf } from "./intake.ts";

const ECS_TYPES = {
  "event.severity": "number",
  "event.sequence": "number",
  event: "object",
  source: "object",
  user: "object",
};
const failure = (status, type, reason) => ({ status, error: { type, reason } });

/** A data stream with ECS mappings, and dynamic ones for other fields. */
function create(store, index, id, record) {
  if (!index) return failure(400, "action_request_validation_exception", "index is missing");
  if (index === "closed") return failure(400, "index_closed_exception", "closed");
  if (id && size(id) > 512) return failure(400, "illegal_argument_exception", "id is too long");
  if (id && store.some((held) => held.id === id))
    return failure(409, "version_conflict_engine_exception", "exists");
  const fields = flat(record).map(([name, value]) => [name, typeof value]);
  const mapping = new Map([...Object.entries(ECS_TYPES), ...store.flatMap((held) => held.fields)]);
  const clashes = fields.some(
    ([name, type]) =>
      /(^|\.)(\.|$)/.test(name) || (type !== "object" && (mapping.get(name) ?? type) !== type),
  );
  const ms = Date.parse(record["@timestamp"]);
  const hasBadAddress = record.source?.ip !== undefined && !isIP(record.source.ip);
  if (
    clashes ||
    hasBadAddress ||
    Number.isNaN(ms) ||
    mapping.size + fields.length > 1000 ||
    isPoison(record)
  ) {
    return failure(400, "document_parsing_exception", "failed to parse");
  }
  store.push({ record, ms, id, index, fields });
  return { status: 201 };
}

export function elastic(request, store) {
  const { headers, text, method } = request;
  if (headers.authorization !== `ApiKey ${TOKEN}`)
    return { status: 401, body: failure(401, "security_exception", "unable to authenticate") };
  const [, index, verb, id] =
    /^(?:\/([^/]+))?\/_(bulk|doc|create)(?:\/([^/]+))?$/.exec(urlOf(request).pathname) ?? [];
  if (!verb || (verb === "create" && !id) || (verb === "doc" && method !== "POST")) return 405;
  if (verb !== "bulk") {
    const result = create(store, index, id && decodeURIComponent(id), lines(text)[0]);
    return { status: result.status, body: result };
  }
  if (headers["content-type"] !== "application/x-ndjson" || !text.endsWith("\n")) return 400;
  const items = [];
  for (const rest = lines(text); rest.length > 0; ) {
    const [action, record] = rest.splice(0, 2);
    if (!action.create) return 400;
    items.push({ create: create(store, action.create._index ?? index, action.create._id, record) });
  }
  return { body: { errors: items.some((item) => item.create.error), items } };
}
