import { DurableObject } from "cloudflare:workers";
import { logError } from "../../lib/logger.ts";
import { Mutex } from "../../lib/mutex.ts";
import { passingFault, within } from "../../lib/problem.ts";
import { MINUTE_MS, SECOND_MS, sleep } from "../../lib/time.ts";
import type { Env } from "../../protocol/env.ts";
import type { MirrorObject } from "../../protocol/mirror.ts";
import { loadMirrored } from "./mirrored.ts";

const COPY_KEY = "copy";
const NOTHING = "null";
/** Changes through the API are pushed. This only catches those made behind its back, such as a restore of D1. */
const CHECK_EVERY_MS = 5 * MINUTE_MS;
const CHECK_WAIT_MS = 500;
const LOAD_WAIT_MS = 8 * SECOND_MS;
/** How long a failure, or an answer that there is no such thing, stands for the next callers. */
const REMEMBER_MS = 3 * SECOND_MS;

interface Copy {
  json: string;
  loaded_ms: number;
}

/** A durable copy of a key, a tenant's settings or the operator's catalog, with which ingest does without D1. */
export class Mirror extends DurableObject<Env> implements MirrorObject {
  readonly #loads = new Mutex();
  #copy = this.ctx.storage.kv.get<Copy>(COPY_KEY);
  #latest: { json: Promise<string>; until_ms: number } | undefined;

  async #load(): Promise<string> {
    const json = JSON.stringify((await loadMirrored(this.env, this.ctx.id.name ?? "")) ?? null);
    // An unknown name stores nothing, since anyone can ask for one.
    if (json === NOTHING && !this.#copy) return json;
    this.#copy = json === NOTHING ? undefined : { json, loaded_ms: Date.now() };
    if (this.#copy) this.ctx.storage.kv.put<Copy>(COPY_KEY, this.#copy);
    else await this.ctx.storage.deleteAll();
    return json;
  }

  /** Callers share one query. */
  #sharedLoad(): Promise<string> {
    if (this.#latest && Date.now() < this.#latest.until_ms) return this.#latest.json;
    const json = this.#loads.run(() => this.#load());
    const latest = { json, until_ms: Number.POSITIVE_INFINITY };
    this.#latest = latest;
    void json
      .catch((error: unknown) => logError("mirror_failed", error))
      .then(() => {
        latest.until_ms = Date.now() + REMEMBER_MS;
      });
    return json;
  }

  async read(): Promise<string> {
    if (!this.#copy) {
      return within(LOAD_WAIT_MS, this.#sharedLoad()).catch(() => {
        throw passingFault("The database does not answer");
      });
    }
    if (Date.now() > this.#copy.loaded_ms + CHECK_EVERY_MS)
      await Promise.race([this.#sharedLoad().catch(() => {}), sleep(CHECK_WAIT_MS)]);
    return this.#copy?.json ?? NOTHING;
  }

  refresh(): Promise<void> {
    // After any load that is under way, which may have read D1 before the change.
    return this.#loads.run(async () => {
      this.#latest = undefined;
      if (this.#copy) await this.#load();
    });
  }
}
