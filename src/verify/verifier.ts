import { chainHash, digestOf } from "../events/chain.ts";
import { canonicalJson, isRecord } from "../lib/json.ts";
import { BulkActions } from "./actions.ts";
import type { Anchors } from "./anchors.ts";
import { conclude, type Tally } from "./conclude.ts";
import { isSelection, vouchForAnchored } from "./coverage.ts";
import { Erasures, erasureMarkOf } from "./erasures.ts";
import { Mark } from "./ledger.ts";
import { checkPruningDates } from "./pruning.ts";
import { type Part, partsOf } from "./records.ts";
import { Renderings } from "./renderings.ts";
import type { Finding, Report } from "./report.ts";
import { isManifest, readManifest, standsAlone } from "./signed-manifest.ts";
import type { Piece } from "./split.ts";
import { Streams } from "./streams.ts";

const MAX_REMEMBERED_IDS = 100_000;
const LONG_NUMBER = /[:,[]-?(?:(?:\d\.?){15}|[\d.]+e)/;
const ROUNDING_HINT = ". It holds a long number, which a SIEM or a tool such as jq may have rounded";

type Fields = Record<string, unknown>;

function isHash(value: unknown): value is string {
  return typeof value === "string" && /^[0-9a-f]{64}$/.test(value);
}

/** Reads 7.0 as 7. */
function wholeNumber(value: unknown): number | undefined {
  const number = typeof value === "number" ? value : Number(canonicalJson(value));
  return value !== null && Number.isSafeInteger(number) && number >= 0 ? number : undefined;
}

/** Checks a copy of one tenant's log, a record at a time and in any order. */
export class Verifier {
  readonly #anchors: Anchors;
  readonly #tally: Tally = { repeats: 0, testEvents: 0, foreign: 0, otherTenants: 0 };
  /** Events whose successor has not come yet, and may yet show that they were replaced. */
  readonly #unfollowedIds = new Map<number, string>();

  readonly #renderings = new Renderings();
  readonly #actions = new BulkActions();
  readonly #erasures: Erasures;
  readonly #streams: Streams;
  #last = 0;

  constructor(anchors: Anchors, fromManifest = 1) {
    this.#anchors = anchors;
    this.#erasures = new Erasures(anchors);
    this.#streams = new Streams(anchors, fromManifest);
  }

  add(piece: Piece, source: string): void {
    const { findings } = this.#anchors;
    const place = (): string => `${source}, line ${piece.line}`;
    if (piece.kind === "incomplete") {
      findings.add({
        kind: "incomplete",
        message: `${place()}: the export says that it broke off. Run it again`,
      });
      return;
    }
    if (piece.repeatsKey)
      findings.add({ kind: "edited", message: `${place()}: an object has the same key twice` });
    for (const part of partsOf(piece.value)) this.#addPart(part, place);
  }

  async finish(): Promise<Report> {
    const anchors = this.#anchors;
    const { stray } = this.#actions;
    if (stray !== undefined) {
      const message = `A bulk action has the id ${stray.slice(0, 256)}, which no document in the copy has`;
      anchors.findings.add({ kind: "foreign", message });
    }
    checkPruningDates(anchors);
    vouchForAnchored(anchors.ledger);
    const streams = await this.#streams.settle();
    this.#streams.findInserted();
    const isPartial = isSelection(anchors, streams.length > 0);
    await this.#erasures.settle(isPartial ? Number.POSITIVE_INFINITY : this.#last);
    return conclude(anchors, this.#tally, streams);
  }

  #addPart(part: Part, place: () => string): void {
    const { findings, unchecked } = this.#anchors;
    if (part.kind === "unchecked") unchecked.add(part.name);
    else if (part.kind === "contradiction")
      findings.add({
        kind: "edited",
        message: `${place()}: ${part.name.slice(0, 100)} differs from the record`,
      });
    else if (part.kind === "action") {
      if (part.id === undefined) unchecked.add("bulk actions");
      else this.#actions.addAction(part.id);
    } else if ((part.kind === "foreign" || !this.#addRecord(part, place)) && this.#tally.foreign++ === 0)
      findings.add({ kind: "foreign", message: `${place()}: the record is not an event of the log` });
  }

  /** Returns false if it is nothing that Auditwire sends. */
  #addRecord({ record, event, dropsNulls }: Part & { kind: "event" }, place: () => string): boolean {
    const { findings, unchecked } = this.#anchors;
    const sequence = wholeNumber(event.sequence);
    if (sequence) this.#addEvent(event, sequence);
    else if (isManifest(event)) {
      const manifest = readManifest(event);
      if (manifest) this.#streams.add(manifest);
      else findings.add({ kind: "manifest", message: `${place()}: the manifest was edited` });
    } else if (sequence === 0 && event.event_type === "TEST_EVENT" && standsAlone(event))
      this.#tally.testEvents++;
    else return false;

    if ("@timestamp" in record) this.#actions.addDocument(event);
    const comparison = this.#renderings.check(record, event, dropsNulls);
    for (const name of comparison.unchecked) unchecked.add(name);
    if (comparison.differs.length === 0) return true;
    const paths = comparison.differs.slice(0, 3).join(", ").slice(0, 256);
    const message = `was edited: the record differs from the event inside it, at ${paths}`;
    if (sequence) this.#fault("edited", sequence, event.id, message);
    else findings.add({ kind: "edited", message: `${place()} ${message}` });
    return true;
  }

  #fault(kind: Finding["kind"], sequence: number, id: unknown, message: string): void {
    const { ledger, findings } = this.#anchors;
    if (ledger.has(sequence, Mark.faulty)) return;
    ledger.mark(sequence, Mark.faulty);
    findings.add({ kind, sequence, id: typeof id === "string" ? id.slice(0, 256) : undefined, message });
  }

  #addEvent(event: Fields, sequence: number): void {
    const { ledger } = this.#anchors;
    const { id, hash, previous_hash } = event;
    const erased = erasureMarkOf(event);
    const digest = erased?.digest ?? digestOf(event);
    const isSound = isHash(hash) && isHash(previous_hash) && chainHash(previous_hash, digest) === hash;
    if (isSound && this.#isOtherTenants(event)) return;
    if (ledger.has(sequence, Mark.held)) this.#tally.repeats++;
    ledger.mark(sequence, Mark.held);
    this.#last = Math.max(this.#last, sequence);

    if (!isSound) {
      const hint = LONG_NUMBER.test(canonicalJson(event)) ? ROUNDING_HINT : "";
      this.#fault("edited", sequence, id, `was edited: it does not match its hash${hint}`);
      return;
    }
    if (!ledger.has(sequence, Mark.proven)) this.#link(sequence, id, previous_hash, hash);
    else if (!ledger.claim(sequence, hash)) {
      if (ledger.claim(sequence, chainHash(ledger.hashAt(sequence - 1), digest)))
        this.#fault("rewritten", sequence, id, "has its true content, but was hashed again");
      else this.#fault("edited", sequence, id, "was edited or forged: the proof has a different digest");
    }
    ledger.mark(sequence, Mark.sound);
    if (erased) this.#erasures.addErased(event, sequence, erased);
    ledger.setEnvironment(sequence, event.environment);
    // No caller can record an event without an environment.
    if (event.environment !== null) return;
    if (event.event_type === "AUDIT_LOG_PRUNED") this.#addPruning(event, sequence);
    if (event.event_type === "AUDIT_LOG_ERASED") this.#erasures.addRecord(event, sequence);
  }

  #isOtherTenants({ tenant_id }: Fields): boolean {
    const anchors = this.#anchors;
    anchors.tenantId ??= String(tenant_id);
    if (tenant_id === anchors.tenantId) return false;
    if (this.#tally.otherTenants++ > 0) return true;
    const owner = anchors.end === undefined ? "its first event is" : "the checkpoint or proof is";
    const message = `The copy has events of tenant ${tenant_id}, but ${owner} for tenant ${anchors.tenantId}`;
    anchors.findings.add({ kind: "other_tenant", message });
    return true;
  }

  #link(sequence: number, id: unknown, previousHash: string, hash: string): void {
    const { ledger } = this.#anchors;
    const before = sequence - 1;
    if (!ledger.claim(sequence, hash)) {
      if (ledger.has(sequence, Mark.sound))
        this.#fault("edited", sequence, id, "is in the copy twice, and the two differ");
      else if (ledger.has(sequence, Mark.anchored)) {
        const message =
          "does not match the checkpoint: the chain was rewritten here or earlier. A proof shows where";
        this.#fault("rewritten", sequence, id, message);
      } else this.#brokenAfter(sequence, id);
    }
    if (!ledger.claim(before, previousHash) && !ledger.has(before, Mark.faulty)) {
      if (ledger.has(before, Mark.sound) && !ledger.has(before, Mark.anchored))
        this.#brokenAfter(before, this.#unfollowedIds.get(before));
      else this.#fault("broken_link", sequence, id, "does not follow from the hash that is known before it");
    }
    this.#unfollowedIds.delete(before);
    if (!ledger.has(sequence + 1, Mark.held) && this.#unfollowedIds.size < MAX_REMEMBERED_IDS)
      this.#unfollowedIds.set(sequence, String(id).slice(0, 256));
  }

  #brokenAfter(sequence: number, id: unknown): void {
    const message =
      "is not the event that the chain goes on from: it or the next was replaced and hashed again";
    this.#fault("broken_link", sequence, id, message);
  }

  #addPruning({ id, data, recorded_at }: Fields, sequence: number): void {
    const { ledger, prunings } = this.#anchors;
    const { through_sequence, through_hash, retention_days } = isRecord(data) ? data : ({} as Fields);
    const through = wholeNumber(through_sequence);
    if (through && through < sequence && isHash(through_hash) && ledger.claim(through, through_hash))
      prunings.push({
        through,
        record: sequence,
        ms: Date.parse(String(recorded_at)),
        days: wholeNumber(retention_days),
      });
    else this.#fault("broken_link", sequence, id, "records a pruning that does not fit the chain");
  }
}
