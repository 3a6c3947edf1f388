import { gunzipSync } from "node:zlib";
import { chainHash, digestOf } from "../../events/chain.ts";
import { signatureCheck } from "../../verify/signatures.ts";
import { redeploy, SEE_LOGS, type Step } from "./step.ts";

const WORD = "stethoscope";
const EVENT = { id: "doctor-stored", event_type: "doctor.stored", description: `A sample ${WORD}` };

export const mirror: Step = {
  name: "mirror",
  needs: "d1",
  fix: `${redeploy("MIRROR", "mirror_failed or probe_failed")} Until then, recording depends on D1.`,
  run: (patient) => patient.probe("mirror").then(() => undefined),
};

export const log: Step = {
  name: "log",
  needs: "d1",
  fix: redeploy("TENANT_LOG"),
  async run(patient) {
    await patient.call("recordEvents", { body: EVENT });
    const { description } = await patient.call("getEvent", { id: EVENT.id });
    if (description !== EVENT.description) throw new Error("The event came back changed");
    return undefined;
  },
};

export const volume: Step = {
  name: "volume",
  needs: "log",
  fix: `${redeploy("VOLUME", "probe_failed")} Until then, a log cannot grow far past 64 MB.`,
  run: (patient) => patient.probe("volume").then(() => undefined),
};

export const search: Step = {
  name: "search",
  needs: "log",
  fix: `Deploy again, so that the Worker and its objects are one version. ${SEE_LOGS}.`,
  async run(patient) {
    const finds = async (query: string): Promise<boolean> =>
      (await patient.call("searchEvents", { query })).data.some(({ id }) => id === EVENT.id);
    if (!(await finds(WORD))) throw new Error("A search for a word in the event did not find it");
    if (await finds(`-${WORD}`)) throw new Error("A search that leaves the event out found it");
    return undefined;
  },
};

export const proof: Step = {
  name: "proof",
  needs: "log",
  fix: `Put back the ENCRYPTION_KEY that the checkpoint key was stored with: see "The encryption key" in docs/operating.md. ${SEE_LOGS}.`,
  async run(patient) {
    const event = await patient.call("getEvent", { id: EVENT.id });
    const page = await patient.call("getProof", { from_sequence: event.sequence, limit: 1 });
    const isSigned = await signatureCheck(await patient.call("getPublicKey"));
    if (!(await isSigned(page)) || !(await isSigned(page.checkpoint)))
      throw new Error("The proof's signature does not match the public key");
    const digest = digestOf(event);
    if (page.data[0]?.digest !== digest || chainHash(page.previous_hash, digest) !== page.checkpoint.hash)
      throw new Error("The event does not match its proof");
    return undefined;
  },
};

export const archive: Step = {
  name: "archive",
  needs: "log",
  fix: `Check that R2 is enabled and the bucket exists, and deploy with --archive. ${SEE_LOGS}, as archive_failed.`,
  async run(patient) {
    if (!(await patient.call("getDoctorStatus")).has_archive)
      return { skipped: "There is no archive. `auditwire deploy --archive` adds one" };
    await patient.probe("archive");
    const { data } = await patient.call("listArchiveFiles", { prefix: `${patient.tenant.id}/` });
    const file = data.find(({ key }) => key.endsWith(".ndjson.gz"));
    const lines = file
      ? gunzipSync(await patient.download(file.key))
          .toString()
          .split("\n")
      : [];
    if (!lines.includes(await patient.text("getEvent", { id: EVENT.id })))
      throw new Error("The bucket does not hold the event");
    return undefined;
  },
};
