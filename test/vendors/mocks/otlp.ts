import { isJson, isPoison, isPost, TOKEN } from "./intake.ts";

const RECORD_KEYS = [
  "timeUnixNano",
  "observedTimeUnixNano",
  "severityNumber",
  "severityText",
  "eventName",
  "body",
  "attributes",
];

function isValue(value) {
  const { stringValue, boolValue, intValue } = value;
  return (
    Object.keys(value).length === 1 &&
    (typeof stringValue === "string" || typeof boolValue === "boolean" || /^-?\d+$/.test(intValue))
  );
}

function isRecord(record) {
  return (
    Object.keys(record).every((key) => RECORD_KEYS.includes(key)) &&
    typeof record.timeUnixNano === "string" &&
    BigInt.asUintN(64, BigInt(record.timeUnixNano)) === BigInt(record.timeUnixNano) &&
    Number.isInteger(record.severityNumber) &&
    [record.body, ...record.attributes.map(({ value }) => value)].every(isValue)
  );
}

export function otlp(request, store) {
  if (!isPost(request, /\/v1\/logs$/)) return 404;
  if (request.headers.authorization !== `Bearer ${TOKEN}`) return 401;
  if (!isJson(request)) return 415;
  const records = request.json.resourceLogs
    .flatMap(({ scopeLogs }) => scopeLogs)
    .flatMap(({ logRecords }) => logRecords);
  if (!records.every(isRecord)) return { status: 400, body: { message: "cannot decode" } };
  const taken = records.filter((record) => !isPoison(record));
  store.push(...taken.map((record) => ({ record, ms: Number(BigInt(record.timeUnixNano) / 1_000_000n) })));
  const rejected = records.length - taken.length;
  return {
    body: {
      partialSuccess: rejected ? { rejectedLogRecords: String(rejected), errorMessage: "invalid event" } : {},
    },
  };
}
