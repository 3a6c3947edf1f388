import { expect, it } from "vitest";
import { reportText } from "../../src/verify/print.ts";
import { createTenant, expectStatus, sampleEvents } from "../support/worker/api.ts";
import { startReceiver } from "../support/worker/receiver.ts";
import { setUpStream } from "../support/worker/streams.ts";
import { bodies, rehashed, valuesIn, verify, waitForManifests } from "./copies.ts";

const ON = { manifest_every_seconds: 1 };
const isManifest = ({ sequence }) => sequence === 0;

it("exposes every gap and edit in a filtered stream, with the key alone", async () => {
  const { tenant, receiver } = await setUpStream(undefined, ON);
  for (const round of [1, 2, 3]) {
    await tenant.record([
      { event_type: "STREAM_MANIFEST" },
      { event_type: "sample.kept_back", do_not_forward: true },
      { event_type: "sample.happened" },
    ]);
    await waitForManifests(receiver, 2 * round);
  }
  const copy = valuesIn(bodies(receiver));
  const manifests = copy.filter(isManifest);
  const last = manifests.at(-1);
  const report = await verify([...copy.toReversed(), ...copy]);
  expect(reportText(report).split("\n")[0]).toMatch(new RegExp(`^VERIFIED: .* up to ${last.recorded_at}`));
  expect((await verify(copy, { key: null })).verdict).toBe("consistent");

  for (const gone of copy.filter((record) => record !== last))
    expect((await verify(copy.filter((record) => record !== gone))).verdict).toBe("failed");
  const cut = await verify(copy.filter((record) => record !== last));
  expect(reportText(cut)).toMatch(/^VERIFIED IN PART/);
  expect(cut.covered_until).toBe(manifests.at(-2).recorded_at);
  for (const fields of [{ data: { ...last.data, events: "" } }, { signature: "x" }])
    expect((await verify(copy.with(copy.indexOf(last), rehashed({ ...last, ...fields })))).verdict).toBe(
      "failed",
    );

  const log = await tenant.list("/events?order=asc");
  const keptBack = log.find(({ do_not_forward }) => do_not_forward);
  expect((await verify([...copy, keptBack])).findings).toMatchObject([
    { kind: "unlisted", sequence: keptBack.sequence },
  ]);

  const recent = copy.slice(copy.indexOf(manifests.at(-2)) + 1);
  expect(reportText(await verify(recent))).toMatch(/^FAILED.*--from-manifest/s);
  expect(reportText(await verify(recent, { fromManifest: last.data.number }))).toMatch(/^VERIFIED: /);

  // As checkpoints for an export, which an operator has rewritten or cut short.
  expect((await verify(log, { manifests: copy })).verdict).toBe("verified");
  const rewritten = [];
  for (const event of log)
    rewritten.push(
      rehashed({
        ...event,
        actor_id: "forged",
        previous_hash: rewritten.at(-1)?.hash ?? event.previous_hash,
      }),
    );
  expect((await verify(rewritten, { manifests: copy })).verdict).toBe("failed");
  expect((await verify(log.slice(0, -1), { manifests: copy })).verdict).toBe("failed");

  // A manifest must not turn an export with a hole into a stream's copy.
  const checkpoint = await expectStatus(200, tenant.get("/checkpoint"));
  expect((await verify(copy, { checkpoint })).verdict).toBe("failed");
}, 60_000);

it("takes several streams in one copy", async () => {
  const [tenant, receiver] = [await createTenant(), await startReceiver()];
  await tenant.addEnvironment("sample");
  await tenant.addDestination(receiver, { ...ON, environments: { production: {}, sample: {} } });
  await tenant.record(sampleEvents(6, (n) => ({ environment: n % 2 ? "sample" : "production" })));
  await waitForManifests(receiver, 6);
  expect((await verify(bodies(receiver))).streams).toHaveLength(2);
});

it("reports an event that the receiver refused", async () => {
  const refuse = ({ json }) => ({ status: json.event_type === "sample.refused" ? 400 : 200 });
  const { tenant, receiver } = await setUpStream(refuse, ON);
  await tenant.record(["a", "refused", "b"].map((name) => ({ event_type: `sample.${name}` })));
  await expect
    .poll(async () => reportText(await verify(bodies(receiver))), { timeout: 20_000 })
    .toMatch(/^VERIFIED: .*Failed, so not delivered: 1 /s);
}, 30_000);
