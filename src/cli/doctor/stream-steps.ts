import { createHmac } from "node:crypto";
import { AuditwireError } from "../../client/error.ts";
import type { Operations } from "../../client/index.ts";
import { RECEIVER_PATH, receiptOf } from "../../protocol/doctor.ts";
import { checkUrl } from "../../vendors/config/address-guard.ts";
import { Diagnosis, type Patient } from "./patient.ts";
import { redeploy, SEE_LOGS, type Step } from "./step.ts";

type Delivery = Operations["getDelivery"]["output"];

const EVENT = { id: "doctor-streamed", event_type: "doctor.streamed" };

/** Streams an event to the Worker's own URL, since it cannot reach the operator's machine. */
export function streamSteps(): Step[] {
  let destination = { id: "", signing_secret: "" };

  const delivery = (patient: Patient, test: (found: Delivery) => boolean): Promise<Delivery | undefined> =>
    patient.waitFor(async () =>
      (await patient.call("listDeliveries", { destination_id: destination.id })).data.find(test),
    );

  const endpoint: Step = {
    name: "endpoint",
    needs: "log",
    fix: redeploy("ENDPOINT"),
    async run(patient) {
      const url = patient.url + RECEIVER_PATH;
      try {
        destination = await patient.call("createDestination", {
          body: {
            name: "Doctor",
            type: "http",
            http: { url, timeout_seconds: 10 },
            event_types: [EVENT.event_type],
            retry_schedule_seconds: [],
          },
        });
      } catch (error) {
        if (!(error instanceof AuditwireError && error.code === "invalid" && checkUrl(url, false)))
          throw error;
        return { skipped: `The service may not send to ${patient.url}. Give doctor its public URL` };
      }
      await patient.call("recordEvents", { body: EVENT });
      if (!(await delivery(patient, () => true)))
        throw new Error(`The Endpoint made no delivery of the event in ${patient.waitMs / 1000} s`);
      return undefined;
    },
  };

  const queue: Step = {
    name: "queue",
    needs: "endpoint",
    fix: `\`wrangler queues info auditwire-deliveries\` must show this Worker as its consumer, and delivery must not be paused. ${SEE_LOGS}.`,
    async run(patient) {
      if (!(await delivery(patient, ({ attempts }) => attempts.length > 0)))
        throw new Error(`No consumer reported on the delivery in ${patient.waitMs / 1000} s`);
      return undefined;
    },
  };

  const request: Step = {
    name: "request",
    needs: "queue",
    fix:
      `The Worker must be able to post to its own ${RECEIVER_PATH}. Keep global_fetch_strictly_public in wrangler.toml, ` +
      "let that path through any firewall or login page, and check the relay if RELAY_ALL is on.",
    async run(patient) {
      const attempt = (await delivery(patient, () => true))?.attempts.at(-1);
      if (!attempt?.http_status)
        throw new Error(`The request failed: ${attempt?.error ?? "it has no record"}`);
      if (attempt.http_status !== 200)
        throw new Error(`The request was answered with ${attempt.http_status}`);
      const body = await patient.text("getEvent", { id: EVENT.id });
      const signature = createHmac("sha256", destination.signing_secret).update(body).digest("hex");
      if (attempt.response_body?.includes(receiptOf(`sha256=${signature}`, body))) return undefined;
      throw new Diagnosis(
        "The request did not arrive with its body and a valid signature",
        "Remove any proxy or rule that changes requests to this host, or answers them in the Worker's place.",
      );
    },
  };

  return [endpoint, queue, request];
}
