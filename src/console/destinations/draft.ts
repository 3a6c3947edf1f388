import type { Destination } from "../../client/api-types.ts";
import { fieldError } from "../api.ts";
import { splitList } from "../format.ts";
import { AUTH_FORMS, type AuthType, type DestinationType, VENDORS } from "./vendors.ts";

type Http = Destination["http"];
type Texts = Record<string, string>;

/** The form's state: what the user typed, as text. */
export interface HttpDraft {
  url: string;
  method: string;
  authType: AuthType | "";
  auth: Texts;
  headers: string;
  success_status: string;
  timeout_seconds: string;
  tls_verify: boolean;
  ca_cert: string;
}

export interface Draft {
  type: DestinationType;
  name: string;
  description: string;
  format: string;
  http: HttpDraft;
  options: Texts;
  environments: string[];
  overrides: Record<string, HttpDraft | undefined>;
  event_types: string;
  categories: string[];
  min_severity: string;
  forward_platform_events: boolean;
  filter: string;
  transform: string;
  /** Undefined on a new destination until the user chooses. */
  manifests: boolean | undefined;
  manifest_every_seconds: string;
  max_events: string;
  max_wait_seconds: string;
  ordered: boolean;
  max_requests_per_second: string;
  retry_schedule_seconds: string;
  auto_disable_after_seconds: string;
}

export function httpDraft(type: DestinationType, http?: Http): HttpDraft {
  const vendor = VENDORS[type];
  return {
    url: http?.url ?? vendor.url.known?.[0] ?? "",
    method: http?.method ?? "POST",
    authType: http ? (http.auth?.type ?? "") : (vendor.auth[0] ?? ""),
    auth: { ...http?.auth },
    headers: Object.entries(http?.headers ?? {})
      .map((pair) => pair.join(": "))
      .join("\n"),
    success_status: http?.success_status ?? "2xx",
    timeout_seconds: String(http?.timeout_seconds ?? 10),
    tls_verify: http?.tls_verify ?? true,
    ca_cert: http?.ca_cert ?? "",
  };
}

export function draftOf(type: DestinationType, environments: string[], saved?: Destination): Draft {
  const entries = Object.entries(saved?.environments ?? {});
  return {
    type,
    name: saved?.name ?? VENDORS[type].title,
    description: saved?.description ?? "",
    format: saved?.format ?? "json",
    http: httpDraft(type, saved?.http),
    options: Object.fromEntries(
      (VENDORS[type].options ?? []).map(([name]) => [name, String(saved?.options[name] ?? "")]),
    ),
    environments: saved
      ? entries.filter(([, entry]) => entry.enabled).map(([name]) => name)
      : environments.includes("production")
        ? ["production"]
        : environments.slice(0, 1),
    overrides: Object.assign(
      Object.create(null),
      Object.fromEntries(entries.map(([name, { http }]) => [name, http && httpDraft(type, http)])),
    ),
    event_types: saved?.event_types.join(", ") ?? "",
    categories: saved?.categories ?? [],
    min_severity: saved?.min_severity ?? "info",
    forward_platform_events: saved?.forward_platform_events ?? false,
    filter: saved && saved.filter !== null ? JSON.stringify(saved.filter) : "",
    transform: saved?.transform ?? "",
    manifests: saved && saved.manifest_every_seconds !== null,
    manifest_every_seconds: String(saved?.manifest_every_seconds ?? 3600),
    max_events: String(saved?.batch.max_events ?? ""),
    max_wait_seconds: String(saved?.batch.max_wait_seconds ?? 0),
    ordered: saved?.ordered ?? false,
    max_requests_per_second: String(saved?.max_requests_per_second ?? ""),
    retry_schedule_seconds: (saved?.retry_schedule_seconds ?? [1, 4, 30, 120, 600, 3600]).join(", "),
    auto_disable_after_seconds: String(saved ? (saved.auto_disable_after_seconds ?? "") : 86_400),
  };
}

/** A webhook's own code may not expect manifests, and a transformed copy cannot be verified with them. */
export function sendsManifests({ manifests, type, transform }: Draft): boolean {
  return manifests ?? (type !== "http" && transform.trim() === "");
}

function manifestSecondsOf(draft: Draft): number | null {
  if (!sendsManifests(draft)) return null;
  const seconds = numberOf("manifest_every_seconds", draft.manifest_every_seconds);
  if (seconds === null) throw fieldError("manifest_every_seconds", "Give a number, or turn manifests off");
  return seconds;
}

export function numberOf(path: string, text: string): number | null {
  if (Number.isFinite(Number(text))) return text.trim() === "" ? null : Number(text);
  throw fieldError(path, `"${text}" is not a number`);
}

function headersOf(path: string, text: string, saved: Http | undefined): Record<string, string | null> {
  const given = text
    .split("\n")
    .filter((line) => line.trim() !== "")
    .map((line, at) => {
      const colon = line.indexOf(":");
      if (colon < 1) throw fieldError(path, `Line ${at + 1} must read Name: value`);
      return [line.slice(0, colon).trim(), line.slice(colon + 1).trim()] as const;
    });
  const removed = Object.keys(saved?.headers ?? {}).filter(
    (name) => !given.some(([kept]) => kept.toLowerCase() === name.toLowerCase()),
  );
  return Object.fromEntries([...removed.map((name) => [name, null]), ...given]);
}

function httpBody(path: string, { authType, auth, ...http }: HttpDraft, saved: Http | undefined): object {
  const fields = AUTH_FORMS[authType].fields.map(({ name, optional }) => [
    name,
    auth[name] || (optional ? null : ""),
  ]);
  return {
    ...http,
    auth: authType ? { type: authType, ...Object.fromEntries(fields) } : null,
    headers: headersOf(`${path}.headers`, http.headers, saved),
    timeout_seconds: numberOf(`${path}.timeout_seconds`, http.timeout_seconds),
    ca_cert: http.ca_cert.trim() || null,
  };
}

function filterOf(text: string): unknown {
  try {
    return text.trim() === "" ? null : JSON.parse(text);
  } catch (error) {
    throw fieldError("filter", `Not valid JSON: ${(error as Error).message}`);
  }
}

/** The body that creates the destination, or with `saved` the PATCH that changes it. */
export function bodyOf(draft: Draft, saved?: Destination): object {
  const { overrides, manifests: _, max_events, max_wait_seconds, ...fields } = draft;
  if (!saved && draft.environments.length === 0) throw fieldError("environments", "Choose at least one");
  const names = [...new Set([...draft.environments, ...Object.keys(saved?.environments ?? {})])];
  const environments = names.map((name) => {
    const enabled = draft.environments.includes(name);
    const http = overrides[name]
      ? httpBody(`environments.${name}.http`, overrides[name], saved?.environments?.[name]?.http)
      : null;
    // An entry with nothing to keep is removed, or its environment could never be deleted.
    return [name, enabled || http || draft.environments.length === 0 ? { enabled, http } : null];
  });
  return {
    ...fields,
    description: draft.description || null,
    http: httpBody("http", draft.http, saved?.http),
    options: Object.fromEntries(
      Object.entries(draft.options).map(([name, text]) => [name, text.trim() || null]),
    ),
    environments: Object.fromEntries(environments),
    event_types: splitList(draft.event_types),
    filter: filterOf(draft.filter),
    manifest_every_seconds: manifestSecondsOf(draft),
    batch: {
      max_events: numberOf("batch.max_events", max_events),
      max_wait_seconds: numberOf("batch.max_wait_seconds", max_wait_seconds),
    },
    max_requests_per_second: numberOf("max_requests_per_second", draft.max_requests_per_second),
    retry_schedule_seconds: splitList(draft.retry_schedule_seconds.replace(/\s+/g, ",")).map((text) =>
      numberOf("retry_schedule_seconds", text),
    ),
    auto_disable_after_seconds: numberOf("auto_disable_after_seconds", draft.auto_disable_after_seconds),
  };
}
