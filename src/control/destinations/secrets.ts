import { randomHex } from "../../lib/ids.ts";
import type { EncryptedDestination } from "../../protocol/endpoint.ts";
import type { Env } from "../../protocol/env.ts";
import { maskHttp, maskSigningSecret } from "../../vendors/config/mask.ts";
import type { DestinationConfig } from "../../vendors/config/schema.ts";
import type { DestinationRow } from "../db/schema.ts";
import { decrypt, encrypt } from "../encryption.ts";

export interface SigningSecrets {
  current: string;
  previous?: { secret: string; until_ms: number };
}

/** A destination with its secrets in the clear. It never leaves the Worker. */
export interface OpenDestination {
  id: string;
  config: DestinationConfig;
  signing: SigningSecrets;
}

type Secrets = Pick<DestinationConfig, "http" | "environments"> & { signing: SigningSecrets };

/** Hex is also valid base64, so Standard Webhooks libraries take the secret as it is. */
export function newSigningSecret(): string {
  return `whsec_${randomHex(32)}`;
}

export function maskConfig(config: DestinationConfig): DestinationConfig {
  const environments = Object.entries(config.environments).map(([name, entry]) => [
    name,
    entry.http ? { ...entry, http: maskHttp(entry.http) } : entry,
  ]);
  return { ...config, http: maskHttp(config.http), environments: Object.fromEntries(environments) };
}

export async function encryptDestination(
  env: Env,
  { id, config, signing }: OpenDestination,
): Promise<Pick<DestinationRow, "config" | "sealed" | "signing_secret_hint">> {
  const secrets: Secrets = { http: config.http, environments: config.environments, signing };
  return {
    config: maskConfig(config),
    sealed: await encrypt(env, id, JSON.stringify(secrets)),
    signing_secret_hint: maskSigningSecret(signing.current),
  };
}

export async function openDestination(
  env: Env,
  { id, config, sealed }: EncryptedDestination,
): Promise<OpenDestination> {
  const { signing, ...clear } = JSON.parse(await decrypt(env, id, sealed)) as Secrets;
  return { id, config: { ...config, ...clear }, signing };
}
