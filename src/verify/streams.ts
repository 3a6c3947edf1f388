import { GENESIS_HASH } from "../events/chain.ts";
import { sha256Hex } from "../lib/ids.ts";
import type { Anchors } from "./anchors.ts";
import { Mark } from "./ledger.ts";
import { joinRuns, parseRuns, type Run, runsText, sequencesIn } from "./manifest.ts";
import { addRange, noRanges, type Ranges, type StreamReport } from "./report.ts";
import type { SignedManifest } from "./signed-manifest.ts";

const UNLISTED =
  "is in no manifest, though they account for its place: it was inserted. A replay since the last manifest " +
  "would look the same, and so would a stream that has yet to send one";

interface Account {
  environment: string;
  /** Where the manifests name every event that the stream sent. */
  closed: Run[];
}

/** Both are sorted and joined. */
function without(runs: Run[], holes: Run[]): Run[] {
  const left: Run[] = [];
  let at = 0;
  for (let [first, last] of runs) {
    for (let hole = holes[at]; hole && hole[0] <= last; hole = holes[++at]) {
      if (hole[0] > first) left.push([first, hole[0] - 1]);
      first = Math.max(first, hole[1] + 1);
      if (hole[1] > last) break;
    }
    if (first <= last) left.push([first, last]);
  }
  return left;
}

function includes(runs: Run[], sequence: number): boolean {
  let [low, high] = [0, runs.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((runs[middle] as Run)[1] < sequence) low = middle + 1;
    else high = middle;
  }
  return (runs[low]?.[0] ?? Number.POSITIVE_INFINITY) <= sequence;
}

function rangesOf(runs: Run[]): Ranges {
  const ranges = noRanges();
  for (const [first, last] of runs) addRange(ranges, first, last);
  return ranges;
}

/** Holds a copy to the manifests in it. */
export class Streams {
  readonly #anchors: Anchors;
  readonly #fromNumber: number;
  /** By stream, then by hash. */
  readonly #manifests = new Map<string, Map<string, SignedManifest>>();
  readonly #accounts: Account[] = [];

  /** Manifests before `fromNumber`, and their events, need not be there. */
  constructor(anchors: Anchors, fromNumber: number) {
    this.#anchors = anchors;
    this.#fromNumber = fromNumber;
  }

  add(manifest: SignedManifest): void {
    const name = `${manifest.destination_id} (${manifest.environment})`;
    this.#manifests.set(name, (this.#manifests.get(name) ?? new Map()).set(manifest.hash, manifest));
  }

  /** Comes after the last event. */
  async settle(): Promise<StreamReport[]> {
    const reports: StreamReport[] = [];
    for (const [name, byHash] of [...this.#manifests].sort(([a], [b]) => (a < b ? -1 : 1))) {
      const fail = (number: number | string, fault: string): void =>
        this.#anchors.findings.add({ kind: "manifest", message: `Manifest ${number} of ${name} ${fault}` });
      const good: SignedManifest[] = [];
      for (const manifest of [...byHash.values()].sort((a, b) => a.number - b.number)) {
        const fault = await this.#anchors.faultIn(manifest.signed);
        if (fault) fail(manifest.number, fault);
        else good.push(manifest);
      }
      for (const [at, manifest] of good.entries()) {
        const before = good[at - 1];
        const { number, previous } = manifest;
        const expected = Math.max((before?.number ?? 0) + 1, this.#fromNumber);
        const follows = number === (before?.number ?? 0) + 1;
        const hint = before ? "" : `. If the SIEM has dropped its oldest records, give --from-manifest`;
        if (number > expected) fail(runsText([[expected, number - 1]]), `is missing${hint}`);
        else if (number === before?.number) fail(number, "is in the copy twice, and the two differ");
        else if (follows && previous !== (before?.hash ?? GENESIS_HASH))
          fail(number, "does not follow from the one before it");
        const fault = this.#faultInEvents(manifest);
        if (fault) fail(number, fault);
      }
      if (good.length > 0) reports.push(this.#account(good));
    }
    return reports;
  }

  #faultInEvents({ number, events, events_hash, log }: SignedManifest): string | undefined {
    const { ledger } = this.#anchors;
    const sequences = sequencesIn(parseRuns(events));
    const mark = number >= this.#fromNumber ? Mark.listed | Mark.owed : Mark.listed;
    for (const sequence of sequences) ledger.mark(sequence, mark);
    // An absent or edited event is reported as that.
    if (sequences.every((sequence) => ledger.has(sequence, Mark.sound))) {
      if (sha256Hex(sequences.map((sequence) => ledger.hashAt(sequence)).join("")) !== events_hash)
        return `does not match its events: one of ${events} was replaced and hashed again`;
      for (const sequence of sequences) ledger.mark(sequence, Mark.vouched);
    }
    if (ledger.claim(log.sequence, log.hash)) return undefined;
    return `has another hash for event ${log.sequence} than the copy or a checkpoint: the log was rewritten`;
  }

  #account(manifests: SignedManifest[]): StreamReport {
    const [first, last] = [manifests[0], manifests.at(-1)] as [SignedManifest, SignedManifest];
    const all = (key: "events" | "failed" | "skipped"): Run[] =>
      joinRuns(manifests.flatMap((manifest) => parseRuns(manifest[key])));
    const [listed, failed, skipped] = [all("events"), all("failed"), all("skipped")];
    const ranges = manifests.flatMap(({ after, through }): Run[] =>
      through > after ? [[after + 1, through]] : [],
    );
    // A manifest that has been dropped may have listed any event that the log had by then.
    const oldest = manifests.find(({ number }) => number >= this.#fromNumber) ?? last;
    const dropped: Run[] = oldest.number > 1 ? [[0, oldest.log.sequence]] : [];
    const { destination_id, environment } = last;
    this.#accounts.push({
      environment,
      closed: without(joinRuns(ranges), joinRuns([...failed, ...skipped, ...dropped])),
    });
    return {
      destination_id,
      environment,
      first_manifest: first.number,
      last_manifest: last.number,
      after: first.after,
      through: last.through,
      covered_until: last.recorded_at,
      failed: rangesOf(without(failed, listed)),
      skipped: rangesOf(without(skipped, listed)),
      expired: last.expired,
    };
  }

  /** Fails each event that nothing vouches for, and that every stream which could have sent it says it did not. */
  findInserted(): void {
    const { ledger, findings } = this.#anchors;
    if (this.#accounts.length === 0) return;
    for (const sequence of ledger.marked(Mark.held)) {
      if (ledger.has(sequence, Mark.listed | Mark.vouched | Mark.faulty)) continue;
      const own = this.#accounts.filter(({ environment }) => environment === ledger.environmentAt(sequence));
      if ((own.length > 0 ? own : this.#accounts).every(({ closed }) => includes(closed, sequence)))
        findings.add({ kind: "unlisted", sequence, message: UNLISTED });
    }
  }
}
