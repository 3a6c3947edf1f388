import { env } from "cloudflare:workers";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { expectStatus, runCron, sampleEvents } from "../support/worker/api.ts";
import { startReceiver } from "../support/worker/receiver.ts";
import { alertKinds, setUpStream, waitForAlert } from "../support/worker/streams.ts";

/** Watches the real binding. */
function watchMail() {
  const send = vi.spyOn(env.EMAIL, "send");
  onTestFinished(() => send.mockRestore());
  return send;
}

const sentTo = (send, address) =>
  send.mock.calls
    .filter(([{ to }], at) => to === address && send.mock.settledResults[at].type === "fulfilled")
    .map(([message]) => message);

describe("an alert", () => {
  it("is listed, recorded as a platform event and e-mailed", async () => {
    const send = watchMail();
    const { tenant, destination } = await setUpStream(
      () => 410,
      { name: "Sample <SIEM>" },
      { alert_emails: ["security@example.com"] },
    );
    await tenant.record(sampleEvents(20));
    await waitForAlert(tenant, "stream_disabled");

    const [alert, ...others] = await tenant.list("/alerts");
    expect(others).toEqual([]);
    expect(alert).toMatchObject({
      destination_id: destination.id,
      environment: "production",
      message: expect.stringContaining("410"),
    });
    await expect
      .poll(() => tenant.list("/events?event_type=SIEM_WEBHOOK_DISABLED"))
      .toMatchObject([
        { environment: null, source: "system", resource_id: destination.id, description: alert.message },
      ]);
    await expect
      .poll(() => sentTo(send, "security@example.com"))
      .toMatchObject([
        {
          subject: expect.stringContaining("Stream disabled"),
          text: expect.stringContaining("Sample <SIEM>"),
        },
      ]);
  });

  it("is e-mailed again by the sweep, only to those who missed it", async () => {
    const send = watchMail().mockRejectedValueOnce(new Error("E_RATE_LIMIT_EXCEEDED"));
    const { tenant } = await setUpStream(
      () => 410,
      {},
      { alert_emails: ["first@example.com", "second@example.com"] },
    );
    await tenant.record(sampleEvents(1));
    const owed = () =>
      env.DB.prepare("SELECT email_to FROM alerts WHERE email_due_ms IS NOT NULL").first("email_to");
    await expect.poll(owed).toBe('["first@example.com"]');

    await env.DB.exec("UPDATE alerts SET email_due_ms = 0 WHERE email_due_ms IS NOT NULL");
    await runCron();
    expect(sentTo(send, "first@example.com")).toHaveLength(1);
    expect(sentTo(send, "second@example.com")).toHaveLength(1);
    expect(await owed()).toBeNull();
  });

  it("is put off past the tenant's allowance, holds up no other tenant, and then comes with the rest", async () => {
    const send = watchMail();
    const alert_emails = Array.from({ length: 20 }, (_, n) => `user${n}@example.com`);
    const { tenant, destination } = await setUpStream(() => 410, { name: "Noisy" }, { alert_emails });
    const waitForAlerts = (count) => expect.poll(() => alertKinds(tenant)).toHaveLength(count);
    await tenant.record(sampleEvents(1));
    for (let resumes = 1; resumes <= 4; resumes++) {
      await waitForAlerts(resumes);
      await expectStatus(200, destination.post("/resume", {}));
    }
    await waitForAlerts(5);
    await tenant.addDestination(await startReceiver(() => 410), { name: "Important" });
    await tenant.record(sampleEvents(1));
    await waitForAlerts(6);
    const other = await setUpStream(() => 410, {}, { alert_emails: ["other@example.com"] });
    await other.tenant.record(sampleEvents(1));
    await expect.poll(() => sentTo(send, "other@example.com")).toHaveLength(1);
    await runCron();
    await expect.poll(() => send.mock.calls.length).toBe(41);

    // A quarter of an hour passes.
    await env.DB.exec("UPDATE allowances SET full_at_ms = full_at_ms - 900000");
    await env.DB.exec("UPDATE alerts SET email_due_ms = email_due_ms - 900000");
    await runCron();
    for (const address of alert_emails) {
      expect(sentTo(send, address)).toHaveLength(3);
      expect(sentTo(send, address)[2].text).toMatch(/"Important".*"Noisy"/s);
    }
    await runCron();
    expect(send).toHaveBeenCalledTimes(61);
  });

  it("starts no loop when its own event cannot be delivered", async () => {
    const respond = ({ json }) => (json.event_type === "sample.good" ? 200 : 400);
    const fields = { forward_platform_events: true, event_types: ["sample.*", "SIEM_DELIVERY_FAILED"] };
    const { tenant, receiver, destination } = await setUpStream(respond, fields);
    const other = await tenant.addDestination(await startReceiver(respond), {
      ...fields,
      event_types: ["SIEM_DELIVERY_FAILED"],
    });
    await tenant.record(sampleEvents(1));
    await destination.waitForDeliveries("failed", 2);
    await other.waitForDeliveries("failed", 1);

    await receiver.waitForEvents(await tenant.record({ event_type: "sample.good" }));
    await destination.waitUntilDrained();
    expect(await alertKinds(tenant)).toEqual(["delivery_failed"]);
  });
});
