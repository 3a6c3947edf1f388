import type { HttpConfig } from "../destinations/http-schema.ts";
import { MASK, maskHttp, secretsOf } from "../destinations/mask.ts";
import { httpFor } from "../destinations/resolve.ts";
import type { OpenDestination } from "../destinations/secrets.ts";
import type { Env } from "../env.ts";
import { iso, SECOND_MS } from "../lib/time.ts";
import type { Attempt, Verdict } from "../streams/protocol.ts";
import { vendorOf } from "../vendors/index.ts";
import { VERSION } from "../version.ts";
import { classify } from "./classify.ts";
import { credentialHeaders, splitUserinfo } from "./credentials.ts";
import { cachedToken, fetchToken, forgetToken, type OAuth, type Token } from "./oauth.ts";
import { redact } from "./redact.ts";
import { importSigningKeys, type SigningKeys, signatureHeaders } from "./sign.ts";
import { type Outgoing, type Sent, transmit } from "./transport.ts";

const MAX_ANSWER_BYTES = 16 * 1024;
const SHOWN_ANSWER_CHARACTERS = 2000;
const SHOWN_ERROR_CHARACTERS = 500;

/** A request's content, before credentials and signatures. */
export interface Payload {
  /** The event's id for one event, else the delivery's. */
  id: string;
  event_type: string | undefined;
  url: string;
  headers: Record<string, string>;
  body: Uint8Array;
}

export interface Prepared {
  request: Outgoing;
  /** The same headers with credentials masked. */
  shownHeaders: Record<string, string>;
  credentials: string[];
}

function lowerCased(headers: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
}

/** Signs and sends requests for one stream. Nothing that it returns holds a secret. */
export class Sender {
  readonly destination: OpenDestination;
  readonly http: HttpConfig;
  readonly #env: Env;
  readonly #keys: SigningKeys;
  readonly #secrets: string[];
  readonly #headers: Record<string, string>;
  readonly #maskedHeaders: Record<string, string>;
  #tokenRequest: Promise<Token> | undefined;

  static async open(env: Env, destination: OpenDestination, environment: string): Promise<Sender> {
    return new Sender(
      env,
      destination,
      httpFor(destination.config, environment),
      await importSigningKeys(destination.signing),
    );
  }

  private constructor(env: Env, destination: OpenDestination, http: HttpConfig, keys: SigningKeys) {
    this.#env = env;
    this.destination = destination;
    this.http = http;
    this.#keys = keys;
    const { current, previous } = destination.signing;
    this.#secrets = [...secretsOf(http).values(), current, ...(previous ? [previous.secret] : [])];
    this.#headers = lowerCased(http.headers);
    this.#maskedHeaders = lowerCased(maskHttp(http).headers);
  }

  async prepare(payload: Payload, accessToken?: string): Promise<Prepared> {
    const { method, auth } = this.http;
    const { url, headers: userinfo } = splitUserinfo(payload.url);
    const signatures = await signatureHeaders(
      this.#keys,
      { ...payload, destination_id: this.destination.id },
      Date.now(),
    );
    const plain = { "user-agent": `Auditwire/${VERSION}`, ...payload.headers };
    const request = {
      method,
      url,
      headers: { ...plain, ...this.#headers, ...signatures },
      body: payload.body,
    };
    const vendor = vendorOf(this.destination.config.type);
    const credentials = { ...userinfo, ...(await credentialHeaders(auth, vendor, request, accessToken)) };
    Object.assign(request.headers, credentials);
    const masks = Object.fromEntries(Object.keys(credentials).map((name) => [name, MASK]));
    return {
      request,
      shownHeaders: { ...plain, ...this.#maskedHeaders, ...signatures, ...masks },
      credentials: Object.values(credentials),
    };
  }

  /** Requests that start together share one call to the token endpoint. */
  async #token(auth: OAuth, deadlineMs: number): Promise<Token> {
    const token = cachedToken(auth);
    if (token) return { token };
    this.#tokenRequest ??= fetchToken(auth, (request) =>
      transmit(this.#env, request, { deadlineMs, maxBytes: MAX_ANSWER_BYTES * 4 }),
    );
    try {
      return await this.#tokenRequest;
    } finally {
      this.#tokenRequest = undefined;
    }
  }

  async #exchange(
    payload: Payload,
    deadlineMs: number,
    mayRenew = true,
  ): Promise<{ sent: Sent; prepared?: Prepared }> {
    const { auth } = this.http;
    const reused = auth?.type === "oauth2" && cachedToken(auth) !== undefined;
    const token = auth?.type === "oauth2" ? await this.#token(auth, deadlineMs) : { token: undefined };
    if ("error" in token) return { sent: token };
    const prepared = await this.prepare(payload, token.token);
    const sent = await transmit(this.#env, prepared.request, {
      deadlineMs,
      maxBytes: MAX_ANSWER_BYTES,
      bodyWaitMs: SECOND_MS,
    });
    if (auth?.type !== "oauth2" || !("answer" in sent) || sent.answer.status !== 401)
      return { sent, prepared };
    // A token can be revoked before it expires.
    forgetToken(auth);
    return reused && mayRenew ? this.#exchange(payload, deadlineMs, false) : { sent, prepared };
  }

  async send(payload: Payload): Promise<{ attempt: Attempt; verdict: Verdict }> {
    const startedMs = Date.now();
    const { sent, prepared } = await this.#exchange(
      payload,
      startedMs + this.http.timeout_seconds * SECOND_MS,
    );
    const secrets = [...this.#secrets, ...(prepared?.credentials ?? [])];
    const answer = "answer" in sent ? sent.answer : undefined;
    const verdict: Verdict =
      "answer" in sent
        ? classify(sent.answer, this.http.success_status, Date.now())
        : { kind: "retry", error: sent.error };
    if ("error" in verdict)
      verdict.error = redact(verdict.error, secrets).slice(0, SHOWN_ERROR_CHARACTERS).toWellFormed();
    const attempt: Attempt = {
      at: iso(startedMs),
      http_status: answer?.status ?? null,
      error: "error" in verdict ? verdict.error : null,
      duration_ms: Date.now() - startedMs,
      request_headers: prepared?.shownHeaders ?? {},
      response_body: answer
        ? redact(answer.text, secrets, answer.cut).slice(0, SHOWN_ANSWER_CHARACTERS).toWellFormed()
        : null,
    };
    return { attempt, verdict };
  }
}
