import { parseCertificates } from "../../lib/pem.ts";
import type { FieldError } from "../../lib/problem.ts";
import type { HttpConfig } from "./http-schema.ts";

const NO_RELAY =
  "Needs the relay, because Cloudflare Workers trust only public certificate authorities. Give the receiver " +
  "a publicly trusted certificate, or ask the operator to run `auditwire relay` and set RELAY_URL and RELAY_SECRET";

/** What is wrong with `tls_verify` and `ca_cert`. */
export function trustErrors({ tls_verify, ca_cert }: HttpConfig, hasRelay: boolean): FieldError[] {
  const errors: FieldError[] = [];
  if (!tls_verify && !hasRelay) errors.push({ path: "tls_verify", message: NO_RELAY });
  if (!ca_cert) return errors;
  const parsed = parseCertificates(ca_cert);
  if ("error" in parsed) errors.push({ path: "ca_cert", message: parsed.error });
  if (!hasRelay) errors.push({ path: "ca_cert", message: NO_RELAY });
  return errors;
}
