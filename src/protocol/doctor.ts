// What `auditwire doctor` and the Worker agree on.
import { randomHex, sha256Hex } from "../lib/ids.ts";

export const DOCTOR_ID_PREFIX = "auditwire-doctor-";
export const RECEIVER_PATH = "/v1/doctor/receiver";
export const PROBES = ["heartbeat", "mirror", "volume", "archive"] as const;

export type Probe = (typeof PROBES)[number];

const NAME = "Throwaway tenant of auditwire doctor";

export function newDoctorTenant(): { id: string; name: string } {
  return { id: DOCTOR_ID_PREFIX + randomHex(8), name: NAME };
}

/** Both must match, because doctor deletes such a tenant. */
export function isDoctorTenant({ id, name }: { id: string; name: string }): boolean {
  return name === NAME && new RegExp(`^${DOCTOR_ID_PREFIX}[0-9a-f]{16}$`).test(id);
}

/** Shows what arrived to someone who knows the signing secret, and repeats none of it. */
export function receiptOf(signature: string, body: string): string {
  return sha256Hex(`${signature}\n${body}`);
}
