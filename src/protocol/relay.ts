import { Buffer } from "node:buffer";
import { createHash, createHmac, randomUUID, timingSafeEqual } from "node:crypto";
import { z } from "zod";

// What the Worker and the relay say to each other. Each message is a frame: one line of JSON, then
// raw bytes. The receiver's headers travel inside it, where no proxy can add to them or act on them.

export const SEND_PATH = "/v1/send";
export const SIGNATURE_HEADER = "x-relay-signature";
export const REFUSAL_HEADER = "x-relay-refusal";

export const MIN_SECRET_CHARACTERS = 32;
export const VALIDITY_MS = 60_000;
export const MAX_REQUEST_BYTES = 32 * 1024 * 1024;
export const MAX_ANSWER_HEAD_BYTES = 256 * 1024;
export const MAX_WAIT_MS = 60_000;
const MAX_ANSWER_BYTES = 8 * 1024 * 1024;

/** The relay's own errors. They are not signed, so only the name travels. */
export const REFUSALS = {
  not_found: { status: 404, reason: "it has no such path; check RELAY_URL" },
  bad_signature: {
    status: 401,
    reason: "it refused the signature; RELAY_SECRET must be the same on both sides",
  },
  expired: { status: 401, reason: "it found the request out of date; check its clock" },
  replayed: { status: 409, reason: "it has already seen this request" },
  too_large: { status: 413, reason: "the request is larger than it takes" },
  malformed: { status: 400, reason: "it could not read the request; run the same version as the Worker" },
  internal: { status: 500, reason: "it failed; see its log" },
} as const;

export type Refusal = keyof typeof REFUSALS;

const waitMs = z.number().min(0).max(MAX_WAIT_MS);

// Strict, so that an older relay refuses an option it does not know instead of ignoring it.
export const orderSchema = z.strictObject({
  method: z.enum(["POST", "PUT", "PATCH", "GET", "DELETE"]),
  url: z.string(),
  headers: z.record(z.string(), z.string()),
  tls_verify: z.boolean(),
  ca_cert: z.string().nullable(),
  timeout_ms: waitMs,
  body_wait_ms: waitMs.optional(),
  max_answer_bytes: z.int().min(0).max(MAX_ANSWER_BYTES),
});

export const outcomeSchema = z.union([
  z.object({ status: z.int(), headers: z.array(z.tuple([z.string(), z.string()])), cut: z.boolean() }),
  z.object({ error: z.string() }),
]);

/** The request that the Worker wants sent. */
export type Order = z.output<typeof orderSchema>;
/** The receiver's answer, or why it gave none. */
export type Outcome = z.output<typeof outcomeSchema>;

export interface Frame<Head> {
  head: Head;
  body: Uint8Array;
}

export function encodeFrame({ head, body }: Frame<unknown>): Uint8Array {
  return Buffer.concat([Buffer.from(`${JSON.stringify(head)}\n`), body]);
}

export function decodeFrame<Head>(schema: z.ZodType<Head>, bytes: Uint8Array): Frame<Head> | null {
  const end = bytes.indexOf(0x0a);
  if (end < 0) return null;
  try {
    const head = schema.parse(JSON.parse(new TextDecoder().decode(bytes.subarray(0, end))));
    return { head, body: bytes.subarray(end + 1) };
  } catch {
    return null;
  }
}

export function digestOf(frame: Uint8Array): string {
  return createHash("sha256").update(frame).digest("hex");
}

function mac(secret: string, text: string): string {
  return createHmac("sha256", secret).update(text).digest("hex");
}

function same(given: string, expected: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/** The signature names the frame's digest, so the relay can turn a stranger away before reading a body. */
export function signOrder(secret: string, frame: Uint8Array, nowMs: number): string {
  const claim = `${nowMs}.${randomUUID()}.${digestOf(frame)}`;
  return `${claim}.${mac(secret, `order.${claim}`)}`;
}

export interface Claim {
  signedMs: number;
  nonce: string;
  digest: string;
}

export function verifyOrder(secret: string, signature: string): Claim | null {
  const [, time = "", nonce = "", digest = "", given = ""] =
    /^(\d+)\.([\w-]+)\.(\w+)\.(\w+)$/.exec(signature) ?? [];
  if (!same(given, mac(secret, `order.${time}.${nonce}.${digest}`))) return null;
  return { signedMs: Number(time), nonce, digest };
}

/** Tied to the order, so that neither a proxy's page nor an older answer passes for the receiver's. */
export function signOutcome(secret: string, orderSignature: string, frame: Uint8Array): string {
  return mac(secret, `outcome.${orderSignature}.${digestOf(frame)}`);
}

export function verifyOutcome(
  secret: string,
  orderSignature: string,
  frame: Uint8Array,
  given: string,
): boolean {
  return same(given, signOutcome(secret, orderSignature, frame));
}
