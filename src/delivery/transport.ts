import { Buffer } from "node:buffer";
import { checkUrl } from "../destinations/address-guard.ts";
import { allowsPrivateDestinations, type Env } from "../env.ts";
import { SECOND_MS } from "../lib/time.ts";

export interface Outgoing {
  method: string;
  url: string;
  /** Names are in lower case. */
  headers: Record<string, string>;
  body: Uint8Array;
}

export interface Answer {
  status: number;
  headers: Headers;
  text: string;
  /** The body went on past the cap or the time limit. */
  cut: boolean;
}

export type Sent = { answer: Answer } | { error: string };

export interface Limits {
  /** The whole exchange must be over by then. */
  deadlineMs: number;
  maxBytes: number;
  /** How long a body that decides nothing may keep a connection busy. */
  bodyWaitMs?: number;
}

/** Keeps what arrived if the body breaks off, since the status is already known. */
async function readAnswer(response: Response, maxBytes: number): Promise<Answer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  let cut = false;
  try {
    for await (const chunk of response.body ?? []) {
      chunks.push(chunk);
      size += chunk.byteLength;
      cut = size > maxBytes;
      if (cut) break;
    }
  } catch {
    cut = true;
  }
  const text = Buffer.concat(chunks, Math.min(size, maxBytes)).toString();
  return { status: response.status, headers: response.headers, text, cut };
}

/** The only place where Auditwire calls an address that a tenant chose. */
export async function transmit(env: Env, request: Outgoing, limits: Limits): Promise<Sent> {
  const refusal = checkUrl(request.url, allowsPrivateDestinations(env));
  if (refusal) return { error: `Not sent: ${refusal}` };

  const waitMs = Math.max(0, limits.deadlineMs - Date.now());
  const controller = new AbortController();
  const timers = [setTimeout(() => controller.abort(), waitMs)];
  try {
    const { method, url, headers, body } = request;
    // A redirect could lead past the address guard, and would take the credentials with it.
    const response = await fetch(url, {
      method,
      headers,
      body: method === "GET" ? null : body,
      redirect: "manual",
      signal: controller.signal,
    });
    if (limits.bodyWaitMs && response.body)
      timers.push(setTimeout(() => controller.abort(), limits.bodyWaitMs));
    return { answer: await readAnswer(response, limits.maxBytes) };
  } catch (error) {
    if (controller.signal.aborted)
      return { error: `Timed out after ${Math.round(waitMs / SECOND_MS)} s with no answer` };
    // The runtime reports a failed name lookup or handshake as a bare "internal error".
    const detail =
      error instanceof Error && !error.message.startsWith("internal error") ? error.message : undefined;
    return { error: `Connection failed: ${detail ?? "check the host name, port and TLS certificate"}` };
  } finally {
    for (const timer of timers) clearTimeout(timer);
  }
}
