import { AuditwireError } from "../../client/error.ts";
import { VERSION } from "../../lib/version.ts";
import { Diagnosis } from "./patient.ts";
import { SEE_LOGS, type Step } from "./step.ts";

const PERMISSIONS = ["manage_settings", "manage_webhooks", "view_audit_logs", "write_events"] as const;
const USE_ADMIN_TOKEN = "Set AUDITWIRE_TOKEN to the ADMIN_TOKEN, or to an operator key with the role owner.";

export const access: Step = {
  name: "access",
  fix: "Check AUDITWIRE_URL, and that no firewall or login page stands before the Worker.",
  async run(patient) {
    const caller = await patient.call("describeCaller").catch((error: unknown) => {
      if (!(error instanceof AuditwireError)) throw error;
      if (["unauthenticated", "token_expired"].includes(error.code))
        throw new Diagnosis(error.message, USE_ADMIN_TOKEN);
      if (["unavailable", "internal_error"].includes(error.code))
        throw new Diagnosis("The key cannot be looked up", "Use the ADMIN_TOKEN, which needs no database.");
      throw error;
    });
    if (!Array.isArray(caller?.permissions)) throw new Error("The answer is not Auditwire's");
    const isAble = PERMISSIONS.every((permission) => caller.permissions.includes(permission));
    if (caller.tenant_id !== null || caller.environments !== null || !isAble)
      throw new Diagnosis("The token cannot make and use a tenant", USE_ADMIN_TOKEN);
    return undefined;
  },
};

export const health: Step = {
  name: "health",
  needs: "access",
  fix: "Mend what it names. Deploying again adds a missing secret, binding or migration.",
  async run(patient) {
    const { version, notes } = await patient.call("checkHealth");
    const skew =
      version === VERSION ? [] : [`The service is version ${version}, and this command ${VERSION}`];
    return { note: [...skew, ...notes].join("\n") };
  },
};

export const d1: Step = {
  name: "d1",
  needs: "access",
  fix: `Check the database with \`wrangler d1 info auditwire\`, and deploy again to apply its migrations. ${SEE_LOGS}.`,
  async run(patient) {
    await patient.call("getDoctorStatus").catch((error: unknown) => {
      if (!(error instanceof AuditwireError && error.code === "not_found")) throw error;
      throw new Diagnosis("The service is older than this command", "Upgrade it with `auditwire deploy`.");
    });
    patient.mayHaveTenant = true;
    // Cut short, the tenant could appear after the clean-up.
    await patient.call("createTenant", { body: patient.tenant }, { finishes: true });
    await patient.call("getTenant");
    return undefined;
  },
};

export const cron: Step = {
  name: "cron",
  needs: "d1",
  fix: "Deploy again, which sets the cron triggers. Until they run, retention, alert e-mail and unfinished changes wait.",
  async run(patient) {
    const { state, last_run_at } = (await patient.call("getDoctorStatus")).cron;
    const history = last_run_at ? `It last ran at ${last_run_at}` : "It has never run";
    if (state === "stopped") throw new Error(`${history}, and is due each minute`);
    if (state === "running") return undefined;
    return { skipped: `${history}, but the service is new and a trigger can take 15 minutes to start` };
  },
};
