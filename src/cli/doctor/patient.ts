import { setTimeout as sleep } from "node:timers/promises";
import type { Operations } from "../../client/index.ts";
import { type Input, type OperationName, parseAnswer, Transport } from "../../client/transport.ts";
import { newDoctorTenant, type Probe } from "../../protocol/doctor.ts";
import { open } from "../connection.ts";

const REQUEST_TIMEOUT_MS = 15_000;
const POLL_MS = 100;

export interface Target {
  url: string;
  token: string;
  /** For each thing that happens in the background. */
  waitMs: number;
}

interface CallOptions {
  /** Goes on after Ctrl-C. */
  finishes?: boolean;
  userAgent?: string;
}

/** A failure whose fix is not the step's usual one. */
export class Diagnosis extends Error {
  readonly fix: string;

  constructor(cause: string, fix: string) {
    super(cause);
    this.fix = fix;
  }
}

/** The installation that is being checked, and this run's tenant in it. No call is repeated: a fault must show. */
export class Patient {
  readonly tenant = newDoctorTenant();
  readonly url: string;
  readonly waitMs: number;
  readonly signal: AbortSignal;
  /** Set before the tenant is asked for, since the answer may be lost. */
  mayHaveTenant = false;
  readonly #token: string;

  constructor({ url, token, waitMs }: Target, signal: AbortSignal) {
    open(Transport, { url, token });
    this.url = url.trim().replace(/\/+$/, "");
    this.#token = token;
    this.waitMs = waitMs;
    this.signal = signal;
  }

  #transport({ finishes, userAgent }: CallOptions): Transport {
    return new Transport({
      url: this.url,
      token: this.#token,
      tenant: this.tenant.id,
      timeoutMs: REQUEST_TIMEOUT_MS,
      fetch: (url, init) =>
        fetch(url, {
          ...init,
          headers: { ...init.headers, ...(userAgent && { "user-agent": userAgent }) },
          signal: finishes ? init.signal : AbortSignal.any([init.signal as AbortSignal, this.signal]),
        }),
    });
  }

  text(name: OperationName, input: Input = {}, options: CallOptions = {}): Promise<string> {
    return this.#transport(options).text(name, input);
  }

  async call<Name extends OperationName>(
    name: Name,
    input?: Operations[Name]["input"],
    options?: CallOptions,
  ): Promise<Operations[Name]["output"]> {
    const text = await this.text(name, input as Input, options);
    return (text === "" ? undefined : parseAnswer(text)) as Operations[Name]["output"];
  }

  async download(key: string): Promise<ArrayBuffer> {
    return (await this.#transport({}).stream("getArchiveFile", { key })).arrayBuffer();
  }

  async probe(name: Probe): Promise<void> {
    const { problem } = await this.call("runDoctorProbe", { name });
    if (problem !== null) throw new Error(problem);
  }

  /** Undefined if it has found nothing when the wait is over. */
  async waitFor<Found>(look: () => Promise<Found | undefined>): Promise<Found | undefined> {
    const deadlineMs = Date.now() + this.waitMs;
    for (let looks = 1; ; looks++) {
      const found = await look();
      if (found !== undefined || Date.now() >= deadlineMs) return found;
      await sleep(POLL_MS * Math.min(looks, 5), undefined, { signal: this.signal });
    }
  }
}
