import { describe, expect, it } from "vitest";
import { createTenant, expectStatus, sampleEvents } from "../support/worker/api.ts";
import { startReceiver } from "../support/worker/receiver.ts";
import { setUpStream, waitForReplay } from "../support/worker/streams.ts";

describe("a replay", () => {
  it("sends history from before the destination, uncapped, beside live events", async () => {
    const [tenant, receiver] = [await createTenant(), await startReceiver()];
    const history = [];
    for (let n = 0; n < 6; n++) history.push(...(await tenant.record(sampleEvents(1000))));
    await tenant.record(sampleEvents(1, { do_not_forward: true }));
    const destination = await tenant.addDestination(receiver, { batch: { max_events: 200 } });
    expect(await tenant.trace(history[0])).toMatchObject([{ status: "skipped", delivery_ids: [] }]);

    const { id } = await expectStatus(202, destination.post("/replay"));
    const live = await tenant.record(sampleEvents(1));
    expect(await waitForReplay(destination)).toMatchObject({
      id,
      progress: 1,
      delivered: 6000,
      pending: 0,
      failed: 0,
    });
    await receiver.waitForEvents(live);
    expect(receiver.acceptedIds().sort()).toEqual([...history, ...live].sort());
    expect(await tenant.trace(history[0])).toMatchObject([{ status: "delivered" }]);
  });

  it.each([
    [{ from: "2026-03-10", to: "2026-03-12" }, [9, 10, 11]],
    [{ from_sequence: 4, to_sequence: 5 }, [3, 4]],
    [{ from: "2026-05-30T12:00:00Z", to_sequence: 92 }, [90, 91]],
    [{ from: "2030-01-01" }, []],
  ])("keeps to the range %j", async (range, expected) => {
    const [tenant, receiver] = [await createTenant(), await startReceiver()];
    await tenant.record(sampleEvents(150, (n) => ({ occurred_at: Date.UTC(2026, 2, 1 + n, 12) })));
    const destination = await tenant.addDestination(receiver, { ordered: true });

    await expectStatus(202, destination.post("/replay", range));
    await waitForReplay(destination);
    expect(receiver.requests.map(({ json }) => json.data.n)).toEqual(expected);
  });

  it("shows its progress while it waits, and counts what failed", async () => {
    const { tenant, receiver, destination } = await setUpStream();
    await receiver.waitForEvents(await tenant.record(sampleEvents(3)));
    await destination.post("/pause");
    expect(await expectStatus(202, destination.post("/replay"))).toMatchObject({
      status: "running",
      progress: 0,
    });

    receiver.respond = ({ json }) => (json.data.n === 1 ? 400 : 200);
    await destination.post("/resume");
    expect(await waitForReplay(destination)).toMatchObject({ delivered: 2, failed: 1 });
    await expectStatus(422, destination.post("/replay", { from_sequence: 3, to_sequence: 2 }));
  });

  it("can be cancelled, and counts only what arrived", async () => {
    const gate = Promise.withResolvers();
    const [tenant, receiver] = [
      await createTenant(),
      await startReceiver(({ json }) => (json.data.n < 2 ? 200 : gate.promise)),
    ];
    const ids = await tenant.record(sampleEvents(100));
    const destination = await tenant.addDestination(receiver, { ordered: true });
    const { id } = await expectStatus(202, destination.post("/replay"));
    await receiver.waitForRequests(3);
    await expectStatus(204, destination.delete(`/replays/${id}`));
    gate.resolve(200);

    const live = await tenant.record(sampleEvents(1));
    await receiver.waitForEvents(live);
    expect(receiver.acceptedIds()).toEqual([...ids.slice(0, 3), ...live]);
    expect(await destination.list("/replays")).toMatchObject([
      { status: "cancelled", delivered: 3, pending: 0, failed: 0 },
    ]);
    expect(await destination.stream()).toMatchObject({ failed: 0 });
    for (const unsent of [ids[3], ids[99]])
      expect(await tenant.trace(unsent)).toMatchObject([{ status: "skipped" }]);
    await expectStatus(204, destination.delete(`/replays/${id}`));
    await expectStatus(404, destination.delete("/replays/rpl_none"));
    await expectStatus(202, destination.post("/replay", { to_sequence: 1 }));
    await expectStatus(409, destination.delete(`/replays/${(await waitForReplay(destination)).id}`));
  });
});

describe("a trace", () => {
  it("tells what happened at the time, though the destination has changed", async () => {
    const { tenant, receiver, destination } = await setUpStream(() => 200, { event_types: ["login.*"] });
    const [sent, filtered] = await tenant.record([{ event_type: "login.success" }, { event_type: "other" }]);
    await expectStatus(200, destination.patch("", { event_types: ["other"] }));
    const [filteredLater] = await tenant.record({ event_type: "login.success" });
    const [delivery] = await destination.waitForDeliveries("delivered", 1);
    await expectStatus(200, destination.patch("", { event_types: [] }));

    const stream = { destination_id: destination.id, environment: "production" };
    expect(await tenant.trace(sent)).toEqual([
      { ...stream, status: "delivered", reason: null, delivery_ids: [delivery.id] },
    ]);
    expect(await tenant.trace(filtered)).toMatchObject([
      { status: "filtered", reason: expect.stringContaining("(login.*)") },
    ]);
    expect(await tenant.trace(filteredLater)).toMatchObject([
      { status: "filtered", reason: expect.stringContaining("(other)") },
    ]);
    expect(receiver.acceptedIds()).toEqual([sent]);
  });

  it("has an entry for each stream, the event's own environment first", async () => {
    const { tenant, destination } = await setUpStream();
    await tenant.addEnvironment("staging");
    await destination.patch("", { environments: { staging: {} } });
    const [id, withheld] = await tenant.record(
      sampleEvents(2, (n) => ({ environment: "staging", do_not_forward: n === 1 })),
    );
    await destination.waitForDeliveries("delivered", 1);

    expect(await tenant.trace(id)).toMatchObject([
      { environment: "staging", status: "delivered" },
      { environment: "production", status: "filtered", reason: "The event belongs to another environment" },
    ]);
    expect((await tenant.trace(withheld))[0]).toMatchObject({
      status: "filtered",
      reason: expect.stringContaining("do_not_forward"),
    });
    await expectStatus(404, tenant.get("/events/none/trace"));
  });
});
