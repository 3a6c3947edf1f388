// Each check of `npm run chaos` must be able to fail.
import { afterEach, expect, it } from "vitest";
import { checkAccount, checkArchive, checkLog, checkStream } from "../../bench/chaos/verify.ts";
import { cleanUp } from "../../bench/support/cleanup.ts";
import { startVerifyingReceiver } from "../../bench/support/receiver.ts";

afterEach(cleanUp);

/** A run that went well: a and b arrived, c is poison, and d is not meant for the stream. */
function goodRun() {
  const sent = ["a", "b", "c", "d"].map((id) => ({ id, environment: "production", description: "Sample" }));
  const log = sent.map((event, at) => ({
    ...event,
    sequence: at + 1,
    previous_hash: at === 0 ? "0".repeat(64) : `hash ${at}`,
    hash: `hash ${at + 1}`,
  }));
  const arrivals = log.slice(0, 2).map((event) => ({ event: { ...event } }));
  const receiver = { arrivals, held: new Set("ab"), listener: { badSignatures: 0 } };
  const fates = new Map(["delivered", "delivered", "failed", "filtered"].map((fate, at) => [at + 1, fate]));
  return {
    sent,
    log,
    archive: [...log],
    receiver,
    account: { view: { state: "healthy", backlog: 0, failed: 1 }, fates },
  };
}

function problemsOf({ sent, log, archive, receiver, account }) {
  const stream = { name: "stream", ordered: true, expected: new Set("ab"), poison: new Set("c"), receiver };
  const sequences = new Map(sent.map(({ id }, at) => [id, at + 1]));
  return [
    ...checkLog("tenant", log, sent, sequences),
    ...checkArchive("tenant", log, archive),
    ...checkStream(stream, log),
    ...checkAccount(stream, log, account),
  ];
}

it("finds nothing in a run that went well", () => {
  expect(problemsOf(goodRun())).toEqual([]);
});

it.each([
  ["are not in the log", ({ log }) => log.pop()],
  ["follow a gap", ({ log }) => log[3].sequence++],
  ["do not name the hash before them", ({ log }) => Object.assign(log[2], { hash: "other" })],
  ["differ from what was sent", ({ log }) => Object.assign(log[3], { description: "Changed" })],
  ["stored twice or never sent", ({ sent }) => sent.pop()],
  ["in the archive", ({ archive }) => archive.push(archive[3])],
  ["never arrived", ({ receiver }) => receiver.held.delete("b")],
  ["were not meant for it", ({ receiver }) => receiver.held.add("d")],
  [
    "differ from the log",
    ({ receiver }) => Object.assign(receiver.arrivals[0].event, { description: "Changed" }),
  ],
  ["after a later one", ({ receiver }) => receiver.arrivals.reverse()],
  ["called delivered", ({ account }) => account.fates.set(4, "delivered")],
  ["called failed", ({ account }) => account.fates.set(3, "pending")],
  ["the stream ends as", ({ account }) => account.view.failed++],
])("reports: %s", (words, spoil) => {
  const run = goodRun();
  spoil(run);
  expect(problemsOf(run)).toContainEqual(expect.stringContaining(words));
});

it("reports a wrong signature", async () => {
  const run = goodRun();
  run.receiver.listener = await startVerifyingReceiver(() => expect.unreachable());
  await fetch(run.receiver.listener.url, {
    method: "POST",
    body: "{}",
    headers: { "x-webhook-signature": "sha256=0" },
  });
  expect(problemsOf(run)).toEqual(["stream: 1 requests had a wrong signature"]);
});
