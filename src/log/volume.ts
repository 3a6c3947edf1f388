import { DurableObject } from "cloudflare:workers";
import { migrate, schemaVersion } from "../lib/object-storage.ts";
import type { Env } from "../protocol/env.ts";
import type {
  Entry,
  Known,
  Rewritten,
  Scanned,
  ScanRequest,
  Span,
  SpanTallyRequest,
  Tallied,
  VolumeObject,
  VolumeState,
} from "../protocol/volume.ts";
import { BlockStore } from "./blocks/store.ts";
import { VOLUME_MIGRATIONS } from "./migrations.ts";

/** A run of one tenant's sealed events. Searching them here keeps the work off the thread that appends. */
export class Volume extends DurableObject<Env> implements VolumeObject {
  #store: BlockStore | undefined;

  /** Its first write may never have arrived. */
  get #isEmpty(): boolean {
    return schemaVersion(this.ctx.storage) === 0;
  }

  /** Only a write makes the tables, so that a late read does not bring an erased volume back. */
  #blocks(mayCreate = false): BlockStore {
    if (this.#store) return this.#store;
    if (!mayCreate && this.#isEmpty) throw new Error("The volume holds no events");
    migrate(this.ctx.storage, VOLUME_MIGRATIONS);
    this.#store = new BlockStore(this.ctx.storage);
    return this.#store;
  }

  write(entries: Entry[], holds: number, readBack: boolean): VolumeState {
    return this.#blocks(holds === 0).write(entries, holds, readBack);
  }

  scan(request: ScanRequest): Scanned {
    return this.#blocks().scan(request);
  }

  tally(request: SpanTallyRequest): Tallied {
    return this.#blocks().tally(request);
  }

  bodies(sequences: number[]): string[] {
    return this.#blocks().bodies(sequences);
  }

  known(ids: string[], span: Span): Known[] {
    return this.#blocks().known(ids, span);
  }

  prune(through: number): VolumeState & { done: boolean } {
    return this.#blocks().prune(through);
  }

  rewrite(changes: Rewritten[]): VolumeState {
    return this.#isEmpty ? { through: 0, bytes: 0 } : this.#blocks().rewrite(changes);
  }

  compact(isFirst: boolean): VolumeState & { done: boolean } {
    return this.#isEmpty ? { through: 0, bytes: 0, done: true } : this.#blocks().compact(isFirst);
  }

  async erase(): Promise<void> {
    this.#store = undefined;
    await this.ctx.storage.deleteAll();
  }
}
