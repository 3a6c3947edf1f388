import { HTTP } from "cloudevents";
import { afterAll, expect, it, vi } from "vitest";
import { startReceiver } from "../support/node/receiver.ts";
import { cleanUp, createStream, sharedService, WAIT } from "../support/node/service.ts";

afterAll(cleanUp);

it("sends single and batched CloudEvents that the SDK validates", async () => {
  const service = sharedService();
  const events = ["", "line\nbreak", "doc-1", undefined].map((resource_id) => ({
    event_type: "doc.read",
    resource_id,
  }));
  for (const [batch, type, requests] of [
    [{ max_events: 1 }, "application/cloudevents+json", 4],
    [{}, "application/cloudevents-batch+json", 1],
  ]) {
    const receiver = await startReceiver();
    const { tenant } = await createStream(service, receiver.url, {
      format: "cloudevents",
      batch,
      ordered: true,
    });
    await service.api("POST", `${tenant}/events`, events);
    await vi.waitUntil(() => receiver.requests.length === requests, WAIT);

    const parsed = receiver.requests.flatMap(({ headers, body }) =>
      HTTP.toEvent({ headers, body: body.toString() }),
    );
    const { data: stored } = await service.api("GET", `${tenant}/events?order=asc&platform=false`);
    expect(receiver.requests[0].headers["content-type"]).toBe(type);
    expect(parsed.map((event) => event.validate())).toEqual([true, true, true, true]);
    expect(parsed).toMatchObject(
      stored.map((data) => ({ id: data.id, type: "doc.read", time: data.occurred_at, data })),
    );
    expect(parsed.map(({ subject }) => subject)).toEqual([undefined, "line\ufffdbreak", "doc-1", undefined]);
  }
});
