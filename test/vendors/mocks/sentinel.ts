import { parseExact } from "../../../src/lib/json.ts";
import { cutTo, HOUR, isJson, isPoison, isPost, size, TOKEN, urlOf } from "./intake.ts";

const RESERVED = ["id", "type", "tenantid", "title", "uniqueid"];
const failure = (status, code) => ({ status, body: { error: { code, message: "Sample message" } } });
const isColumn = (name) => /^[a-z]\w{0,44}$/i.test(name) && !RESERVED.includes(name.toLowerCase());

function token({ text }) {
  const form = Object.fromEntries(new URLSearchParams(text));
  const isValid =
    form.grant_type === "client_credentials" &&
    form.scope === "https://monitor.azure.com/.default" &&
    form.client_secret === TOKEN;
  return isValid
    ? { body: { access_token: "sample-access", expires_in: 3599 } }
    : { status: 401, body: { error: "invalid_client" } };
}

export function logsIngestion(request, store) {
  if (isPost(request, /\/oauth2\/v2\.0\/token$/)) return token(request);
  if (!isPost(request, /\/dataCollectionRules\/[^/]+\/streams\/[^/]+$/)) return 404;
  if (request.headers.authorization !== "Bearer sample-access") return failure(401, "InvalidToken");
  if (urlOf(request).searchParams.get("api-version") !== "2023-01-01")
    return failure(400, "MissingApiVersionParameter");
  if (!request.path.includes("/Custom-Auditwire")) return failure(400, "InvalidStream");
  if (size(request.text) > 1_048_576) return failure(413, "ContentLengthLimitExceeded");
  const records = parseExact(request.text);
  if (!isJson(request) || !Array.isArray(records) || records.some(isPoison))
    return failure(400, "InvalidPayload");
  for (const fields of records) {
    const record = cutTo(
      64_000,
      Object.fromEntries(Object.entries(fields).filter(([name]) => isColumn(name))),
    );
    const ms = Date.parse(record.TimeGenerated);
    store.push({ record, ms: ms > Date.now() - 48 * HOUR ? ms : Date.now() });
  }
  return 204;
}

export function logicApp(request, store) {
  if (!isPost(request, /\/invoke$/)) return 404;
  if (request.headers.authorization) return failure(401, "DirectApiRequestHasMoreThanOneAuthorization");
  if (urlOf(request).searchParams.get("sig") !== TOKEN) return failure(401, "AuthorizationFailed");
  if (!isJson(request) || request.headers["content-encoding"]) return failure(400, "InvalidRequestContent");
  store.push(...[parseExact(request.text)].flat().map((record) => ({ record })));
  return 202;
}
