import { chainHash, GENESIS_HASH } from "../events/chain.ts";
import { canonicalJson } from "../lib/json.ts";
import { Ledger, Mark } from "./ledger.ts";
import { type Checkpoint, checkpointSchema, type Proof, proofSchema } from "./proof-schema.ts";
import { partsOf } from "./records.ts";
import { Findings, Unchecked, Unreadable } from "./report.ts";
import type { SignatureCheck } from "./signatures.ts";
import { isManifest, readManifest } from "./signed-manifest.ts";

const BAD_SIGNATURE = "does not match its signature: it was edited, or the key is not the one that signed it";
const STATUS_MARKS = {
  delivered: Mark.delivered,
  filtered: Mark.withheld,
  skipped: Mark.withheld,
  expired: Mark.withheld,
  pending: Mark.unsent,
  failed: Mark.unsent,
};

interface Pruning {
  through: number;
  /** The event that records it; 0 if a proof does. */
  record: number;
  /** When it says that it had happened by. */
  ms: number;
  /** Absent from a proof. */
  days?: number;
}

function identity({ tenant_id, from_sequence, to_sequence, scope }: Proof): string {
  return canonicalJson({ tenant_id, from_sequence, to_sequence, scope });
}

/** What checkpoints and a proof say about a log. All of it is taken in before the first event. */
export class Anchors {
  readonly ledger = new Ledger();
  readonly findings = new Findings();
  readonly unchecked = new Unchecked();
  readonly prunings: Pruning[] = [];
  /** When the log had reached each signed point. With `isEnd`, it had gone no further. */
  readonly dates: { sequence: number; ms: number; isEnd: boolean }[] = [];
  tenantId: string | undefined;
  /** The log is known to reach this far. */
  end: number | undefined;
  /** The latest page that was accepted. */
  proof: Proof | undefined;
  /** Without its proof, the events that a copy was never meant to hold would look lost. */
  proofRefused = false;
  readonly check: SignatureCheck | undefined;
  #pages = 0;

  constructor(check?: SignatureCheck) {
    this.check = check;
    this.#anchor(0, GENESIS_HASH);
  }

  get hasKey(): boolean {
    return this.check !== undefined;
  }

  #anchor(sequence: number, hash: string): boolean {
    this.ledger.mark(sequence, Mark.anchored);
    return this.ledger.claim(sequence, hash);
  }

  async faultIn(signed: { tenant_id: string; signature: string }): Promise<string | undefined> {
    if (this.check && !(await this.check(signed))) return BAD_SIGNATURE;
    this.tenantId ??= signed.tenant_id;
    if (signed.tenant_id !== this.tenantId) return `is for tenant ${signed.tenant_id}, not ${this.tenantId}`;
    return undefined;
  }

  #reach(sequence: number, time: string, isEnd = false): void {
    this.end = Math.max(this.end ?? 0, sequence);
    this.dates.push({ sequence, ms: Date.parse(time), isEnd });
  }

  /** `isEnd` is false for an archive's, which is signed when its file is written and may be behind the log. */
  async addCheckpoint(value: unknown, isEnd = true): Promise<void> {
    if (!checkpointSchema.safeParse(value).success)
      throw new Unreadable("It is not a checkpoint. Save the answer of GET /v1/tenants/{id}/checkpoint");
    // The signature covers the value as it came, with any field that the schema would drop.
    const checkpoint = value as Checkpoint;
    const { sequence, hash } = checkpoint;
    const fault =
      (await this.faultIn(checkpoint)) ??
      (this.#anchor(sequence, hash) ? undefined : "disagrees with another checkpoint or the proof");
    if (fault) this.findings.add({ kind: "checkpoint", message: `The checkpoint at ${sequence} ${fault}` });
    else this.#reach(sequence, checkpoint.issued_at, isEnd);
  }

  /** Takes the manifests in a part of a stream's copy as checkpoints, and returns how many there were. */
  async addManifests(value: unknown): Promise<number> {
    let count = 0;
    for (const part of partsOf(value)) {
      if (part.kind !== "event" || !isManifest(part.event)) continue;
      count++;
      const manifest = readManifest(part.event);
      const fault = !manifest
        ? "was edited"
        : ((await this.faultIn(manifest.signed)) ??
          (this.#anchor(manifest.log.sequence, manifest.log.hash)
            ? undefined
            : "disagrees with another checkpoint: the log was rewritten between them"));
      if (fault)
        this.findings.add({ kind: "checkpoint", message: `A manifest given as a checkpoint ${fault}` });
      else if (manifest) this.#reach(manifest.log.sequence, manifest.recorded_at);
    }
    return count;
  }

  async addProofPage(value: unknown): Promise<void> {
    if (!proofSchema.safeParse(value).success)
      throw new Unreadable("It is not a proof. Save one with `auditwire proof`");
    this.#pages++;
    if (this.proofRefused) return;
    const page = value as Proof;
    const fault = (await this.faultIn(page)) ?? this.#misplacement(page) ?? this.#follow(page);
    if (fault) return this.#refuseProof(`Page ${this.#pages} of the proof ${fault}`);
    this.proof = page;
    const { pruned, checkpoint } = page;
    if (this.prunings.at(-1)?.through !== pruned.sequence)
      this.prunings.push({ through: pruned.sequence, record: 0, ms: Date.parse(checkpoint.issued_at) });
    this.#reach(checkpoint.sequence, checkpoint.issued_at);
  }

  endProof(): void {
    if (this.proofRefused || !this.proof) return;
    const { checkpoint, to_sequence } = this.proof;
    if (checkpoint.sequence >= to_sequence) return;
    this.#refuseProof(
      `The proof stops at ${checkpoint.sequence} of ${to_sequence}: its later pages are missing. \`auditwire proof\` saves them all`,
    );
  }

  #refuseProof(message: string): void {
    this.proofRefused = true;
    this.findings.add({ kind: "proof", message });
  }

  #misplacement(page: Proof): string | undefined {
    if (this.proof && identity(page) !== identity(this.proof)) return "belongs to a different proof";
    const expected = this.proof?.checkpoint.sequence ?? page.from_sequence - 1;
    const after = page.checkpoint.sequence - page.data.length;
    // Retention can run between two pages.
    if (after === Math.max(expected, page.pruned.sequence)) return undefined;
    return `starts at ${after + 1}, not ${expected + 1}: pages are missing or out of order`;
  }

  #follow({ previous_hash, data, checkpoint, pruned }: Proof): string | undefined {
    let hash = previous_hash;
    let at = checkpoint.sequence - data.length;
    let agrees = this.#anchor(pruned.sequence, pruned.hash) && this.#anchor(at, hash);
    for (const { sequence, digest, status } of data) {
      hash = chainHash(hash, digest);
      agrees &&= sequence === ++at && this.#anchor(at, hash);
      if (agrees) this.ledger.mark(at, Mark.proven | (status ? STATUS_MARKS[status] : 0));
    }
    if (hash !== checkpoint.hash) return "has digests that do not lead to its own checkpoint";
    return agrees
      ? undefined
      : "disagrees with a checkpoint or an earlier page: the log was rewritten between them";
  }
}
