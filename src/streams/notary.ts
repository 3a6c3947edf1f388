import { GENESIS_HASH } from "../events/chain.ts";
import { toDraft } from "../events/draft.ts";
import type { StoredEvent } from "../events/event.ts";
import { platformDraft, SYSTEM_ACTOR } from "../events/platform.ts";
import { iso } from "../lib/time.ts";
import { chainEvent } from "../log/chain-event.ts";
import { openSigner } from "../log/signer.ts";
import type { Env } from "../protocol/env.ts";
import { logOf } from "../protocol/objects.ts";
import { MANIFEST_TYPE, type Manifest, runsOf, runsText, sequencesIn } from "../verify/manifest.ts";
import type { Engine, Ports } from "./engine.ts";
import { putOffManifest } from "./rules/manifests.ts";
import type { Stream } from "./rules/state.ts";
import type { ManifestDraft } from "./tables/manifests.ts";

/** A record that looks like a stored event, so that every format and vendor can carry it. Its sequence number is 0. */
async function signManifest(
  env: Env,
  { state, destination }: Stream,
  { delivered, position, drawn_ms, ...draft }: ManifestDraft,
): Promise<{ body: string; hash: string }> {
  const { environment } = state;
  const [{ tenant_id, sequences, events_hash, log }, sign] = await Promise.all([
    logOf(env, destination.tenant_uid).attest(sequencesIn(delivered), position),
    openSigner(env),
  ]);
  const previous = state.manifests?.previous ?? GENESIS_HASH;
  const data: Omit<Manifest, "signature"> = {
    destination_id: destination.id,
    previous,
    events: runsText(runsOf(sequences)),
    events_hash,
    ...draft,
    log,
  };
  const { fields } = platformDraft(
    SYSTEM_ACTOR,
    {
      id: `man_${destination.id.replace("dst_", "")}_${environment}_${draft.number}`,
      event_type: MANIFEST_TYPE,
      resource_type: "destination",
      resource_id: destination.id,
      description: `Manifest ${draft.number} of the stream`,
    },
    drawn_ms,
  );
  const place = { tenant_id, sequence: 0, recorded_at: iso(drawn_ms), previous_hash: GENESIS_HASH };
  const recordOf = (members: Record<string, unknown>): ReturnType<typeof chainEvent> =>
    chainEvent(toDraft({ ...fields, environment }, members), place);
  const { previous_hash: _, hash: __, ...unsigned } = JSON.parse(recordOf(data).body) as StoredEvent;
  return recordOf({ ...data, signature: (await sign(unsigned)).signature });
}

/** Signs a destination's manifests, beside its streams, which never wait for it. */
export class Notary {
  readonly #env: Env;
  readonly #engine: Engine;
  readonly #ports: Ports;
  #work: Promise<void> | undefined;
  #stopped = false;

  constructor(env: Env, engine: Engine, ports: Ports) {
    this.#env = env;
    this.#engine = engine;
    this.#ports = ports;
  }

  /** The storage is being erased, and nothing more may be written to it. */
  stop(): void {
    this.#stopped = true;
  }

  signAll(): Promise<void> {
    const engine = this.#engine;
    // The alarm comes back if this fails, hangs or is cut short.
    for (const environment of engine.tables.environments())
      if (engine.tables.manifests.oldestDraft(environment)) engine.change(environment, putOffManifest);
    this.#work ??= this.#signAll().finally(() => {
      this.#work = undefined;
    });
    return this.#work;
  }

  async #signAll(): Promise<void> {
    const engine = this.#engine;
    const { manifests } = engine.tables;
    for (const environment of engine.tables.environments()) {
      try {
        for (
          let draft = manifests.oldestDraft(environment);
          draft;
          draft = manifests.oldestDraft(environment)
        ) {
          const { number } = draft;
          const { body, hash } = await signManifest(this.#env, engine.stream(environment), draft);
          if (this.#stopped) return;
          engine.change(environment, ({ state }) => {
            manifests.sign(environment, number, body);
            Object.assign(state.manifests ?? {}, { previous: hash, tries: 0, next_ms: 0 });
          });
        }
      } catch (error) {
        this.#ports.logError("manifest_failed", error);
      }
    }
  }
}
