import { z } from "zod";
import { erasureClaimOf } from "../events/chain.ts";
import type { Erased } from "../events/event.ts";
import { isRecord } from "../lib/json.ts";
import type { Anchors } from "./anchors.ts";
import { Mark } from "./ledger.ts";

const SIGNATURES_AT_ONCE = 256;

/** Strict, because no digest covers another member. */
const markSchema = z.strictObject({
  fields: z.array(z.string()),
  digest: z.string().regex(/^[\da-f]{64}$/),
  record: z.int().min(1),
  signature: z.string(),
});

interface Claim {
  sequence: number;
  remains: string;
  record: number;
  signature: string;
}

export function erasureMarkOf({ erased }: Record<string, unknown>): Erased | undefined {
  return erased === undefined ? undefined : markSchema.safeParse(erased).data;
}

/** The chain covers only the digest that an erased event once had. This checks what remains of it. */
export class Erasures {
  readonly #anchors: Anchors;
  /** One for each form in which an event is in the copy. */
  readonly #claims = new Map<string, Claim>();
  readonly #commitments = new Map<number, Set<unknown>>();

  constructor(anchors: Anchors) {
    this.#anchors = anchors;
  }

  addErased(event: object, sequence: number, erased: Erased): void {
    const claim = { sequence, ...erasureClaimOf({ ...event, erased }), signature: erased.signature };
    this.#claims.set(Object.values(claim).join(), claim);
    this.#anchors.ledger.mark(sequence, Mark.erased);
  }

  addRecord({ data }: Record<string, unknown>, sequence: number): void {
    const listed = isRecord(data) && Array.isArray(data.events) ? data.events : [];
    this.#commitments.set(sequence, new Set([...(this.#commitments.get(sequence) ?? []), ...listed]));
  }

  /** Comes after the chain's positions are vouched for. `end` is that of a copy that should be whole. */
  async settle(end: number): Promise<void> {
    const { check } = this.#anchors;
    // Latest first, because a record may itself be erased, by a later one.
    const claims = [...this.#claims.values()].sort((a, b) => b.sequence - a.sequence);
    for (let at = 0; at < claims.length; at += SIGNATURES_AT_ONCE) {
      const some = claims.slice(at, at + SIGNATURES_AT_ONCE);
      const signed = await Promise.all(some.map(({ sequence: _, ...claim }) => check?.(claim)));
      for (const [index, claim] of some.entries()) this.#judge(claim, signed[index] === true, end);
    }
  }

  #judge({ sequence, remains, record }: Claim, isSigned: boolean, end: number): void {
    const { ledger, findings, hasKey, unchecked } = this.#anchors;
    const isCommitted = record > sequence && this.#commitments.get(record)?.has(`${sequence}:${remains}`);
    const fail = (message: string): void => findings.add({ kind: "erasure", sequence, message });
    if (!isCommitted && (record <= sequence || ledger.has(record, Mark.held)))
      fail(`was edited or passed off as erased: event ${record} does not record this erasure`);
    else if (isSigned) {
      if (record > end) ledger.unmark(sequence, Mark.vouched);
    } else if (isCommitted && ledger.has(record, Mark.vouched)) unchecked.add("erased.signature");
    else if (hasKey)
      fail(
        "was edited or passed off as erased: no signed record commits to it, and its own signature does not fit. " +
          "A restored log may need its old key too",
      );
  }
}
