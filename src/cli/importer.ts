import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Batcher, type Encoded, MAX_BATCH_BYTES, measure, postEvents } from "../client/batch.ts";
import { AuditwireError, messageOf } from "../client/error.ts";
import { retrying, type Transport } from "../client/transport.ts";
import { MAX_EVENTS_PER_REQUEST } from "../events/event.ts";
import { ASSIGNED_FIELDS } from "../events/schema.ts";
import { sha256Hex } from "../lib/ids.ts";
import { canonicalJson } from "../lib/json.ts";
import type { Piece } from "../verify/split.ts";
import { readPieces } from "./files/read.ts";
import { UsageError } from "./output.ts";

/** A pipe that is quiet for this long has its events sent, however few they are. */
const IDLE_MS = 200;

export type Tally = Record<"stored" | "duplicates" | "refused" | "skipped", number>;

export interface Refusal {
  file: string;
  line: number;
  code: string;
  error: string;
}

interface Settings {
  retryForMs: number;
  onRetry(error: AuditwireError): void;
  onRefusal(refusal: Refusal): void;
}

type Place = Pick<Refusal, "file" | "line">;

/** Sends files a batch at a time, and reads no further ahead than that. */
export class Importer {
  readonly tally: Tally = { stored: 0, duplicates: 0, refused: 0, skipped: 0 };
  readonly #transport: Transport;
  readonly #settings: Settings;
  readonly #batcher = new Batcher();
  readonly #queue = new Set<Encoded & Place>();
  #bytes = 0;

  constructor(transport: Transport, settings: Settings) {
    this.#transport = transport;
    this.#settings = settings;
  }

  async send(path: string, name = basename(path).replace(/\.gz$/, "")): Promise<void> {
    const file = path === "-" ? "standard input" : path;
    let position = 0;
    for await (const pieces of this.#read(path, file)) {
      for (const piece of pieces) {
        if (piece.kind === "incomplete")
          return this.#stop(file, `Line ${piece.line} says that the export broke off. Export it again`);
        this.#add(piece, file, `${++position}:${name}`);
        while (this.#queue.size >= MAX_EVENTS_PER_REQUEST || this.#bytes >= MAX_BATCH_BYTES)
          await this.#sendBatch();
      }
    }
    await this.#drain();
  }

  async *#read(path: string, file: string): AsyncGenerator<Piece[]> {
    const reader = readPieces(path);
    for (;;) {
      const next = reader.next().catch((error: Error) => error);
      if (!(await Promise.race([next, sleep(IDLE_MS, null, { ref: false })]))) await this.#drain();
      const result = await next;
      if (result instanceof Error) return await this.#stop(file, messageOf(result));
      if (result.done) return;
      yield result.value;
    }
  }

  async #stop(file: string, reason: string): Promise<never> {
    await this.#drain();
    throw new UsageError(`Cannot read ${file}. ${reason}. Mend it and run the command again.`);
  }

  #add({ value, line, repeatsKey }: Piece & { kind: "record" }, file: string, position: string): void {
    const event = value as Record<string, unknown>;
    // Sent back, a platform event would land in an environment and pass for the application's own.
    if (event.environment === null && "hash" in event && "sequence" in event) {
      this.tally.skipped++;
      return;
    }
    try {
      if (repeatsKey) throw new AuditwireError("invalid", "An object has the same key twice");
      for (const field of ASSIGNED_FIELDS) if (field in event) delete event[field];
      event.id ??= `evt_${sha256Hex(`${position}\n${canonicalJson(event)}`).slice(0, 32)}`;
      const item = { ...measure(JSON.stringify(event)), file, line };
      this.#queue.add(item);
      this.#bytes += item.bytes;
    } catch (error) {
      if (!(error instanceof AuditwireError)) throw error;
      this.#refuse({ file, line }, error);
    }
  }

  #refuse({ file, line }: Place, { code, message }: AuditwireError): void {
    this.tally.refused++;
    this.#settings.onRefusal({ file, line, code, error: message });
  }

  async #drain(): Promise<void> {
    while (this.#queue.size > 0) await this.#sendBatch();
  }

  async #sendBatch(): Promise<void> {
    const { retryForMs, onRetry } = this.#settings;
    const results = await this.#batcher.send(this.#batcher.take(this.#queue), (batch) =>
      retrying(() => postEvents(this.#transport, undefined, batch), retryForMs, onRetry),
    );
    for (const [item, result] of results) {
      this.#queue.delete(item);
      this.#bytes -= item.bytes;
      if (result instanceof AuditwireError) this.#refuse(item, result);
      else this.tally[result.duplicate ? "duplicates" : "stored"]++;
    }
  }
}
