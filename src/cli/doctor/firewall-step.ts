import { AuditwireError } from "../../client/error.ts";
import { explain } from "../output.ts";
import { Diagnosis } from "./patient.ts";
import { SEE_LOGS, type Step } from "./step.ts";

/** What an audit event quotes after someone has tried it on a login form. It is only ever stored as text. */
const SAMPLE = "Sample of refused input: ' OR '1'='1' -- <script>alert(1)</script> ../../../etc/passwd";
const EVENT = { id: "doctor-firewall", event_type: "doctor.firewall", description: SAMPLE };
/** The Browser Integrity Check refuses Python's standard client by name. */
const PLAIN_CLIENT = "Python-urllib/3 (auditwire doctor)";
const ADD_RULE = 'Add the rule under "The firewall" in docs/operating.md';

function isFromElsewhere(error: unknown): boolean {
  return error instanceof AuditwireError && ["unexpected_answer", "unreachable"].includes(error.code);
}

export const firewall: Step = {
  name: "firewall",
  needs: "log",
  fix: `${ADD_RULE}. Until then, events that quote an attack are lost.`,
  async run(patient) {
    await patient.call("recordEvents", { body: EVENT }).catch((error: unknown) => {
      if (!isFromElsewhere(error)) throw new Diagnosis(explain(error), `Run doctor again. ${SEE_LOGS}.`);
      throw new Error(`An event that quotes an attack did not reach the Worker. ${(error as Error).message}`);
    });
    if ((await patient.call("getEvent", { id: EVENT.id })).description !== SAMPLE)
      throw new Error("An event that quotes an attack was changed on its way");
    const isRefused = await patient
      .call("describeCaller", {}, { userAgent: PLAIN_CLIENT })
      .then(() => false, isFromElsewhere);
    return isRefused
      ? { note: `Python's urllib is refused, as by the Browser Integrity Check. ${ADD_RULE}` }
      : {};
  },
};
