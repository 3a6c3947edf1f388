import { Buffer } from "node:buffer";
import { hkdfSync } from "node:crypto";
import { Problem } from "../lib/problem.ts";
import type { Env } from "../protocol/env.ts";

// Encrypted text is `v1.<key id>.<nonce>.<AES-256-GCM ciphertext>`, in base64url.

interface EncryptionKey {
  id: string;
  key: CryptoKey;
}

const derived = new Map<string, EncryptionKey>();

async function derive(secret: string): Promise<EncryptionKey> {
  const known = derived.get(secret);
  if (known) return known;
  const bytes = Buffer.from(hkdfSync("sha256", secret, "", "auditwire sealing v1", 38));
  const key = await crypto.subtle.importKey("raw", bytes.subarray(0, 32), "AES-GCM", false, [
    "encrypt",
    "decrypt",
  ]);
  const encryptionKey = { id: bytes.subarray(32).toString("base64url"), key };
  derived.set(secret, encryptionKey);
  return encryptionKey;
}

function keysOf(env: Env): Promise<(EncryptionKey | undefined)[]> {
  const secrets = [env.ENCRYPTION_KEY?.trim(), env.ENCRYPTION_KEY_NEXT?.trim()];
  return Promise.all(secrets.map((secret) => (secret ? derive(secret) : undefined)));
}

/** How text that is encrypted with each key starts. */
export async function ciphertextPrefixes(env: Env): Promise<{ current?: string; next?: string }> {
  const [current, next] = (await keysOf(env)).map((key) => key && `v1.${key.id}.`);
  return { current, next };
}

/** During a rotation, the next key comes first. The old one cannot be read back from Cloudflare to be renamed. */
async function usableKeys(env: Env): Promise<[EncryptionKey, ...EncryptionKey[]]> {
  const [current, next] = await keysOf(env);
  if (!current) throw new Problem("not_configured", "The operator has not set the ENCRYPTION_KEY secret");
  return next ? [next, current] : [current];
}

/** `owner` is authenticated with the text, so an encrypted value cannot be moved to another row. */
export async function encrypt(env: Env, owner: string, text: string): Promise<string> {
  const [{ id, key }] = await usableKeys(env);
  const iv = crypto.getRandomValues(new Uint8Array(12));
  const cipher = await crypto.subtle.encrypt(
    { name: "AES-GCM", iv, additionalData: Buffer.from(owner) },
    key,
    Buffer.from(text),
  );
  return ["v1", id, Buffer.from(iv).toString("base64url"), Buffer.from(cipher).toString("base64url")].join(
    ".",
  );
}

export async function decrypt(env: Env, owner: string, encrypted: string): Promise<string> {
  const [, keyId, iv = "", cipher = ""] = encrypted.split(".");
  const key = (await usableKeys(env)).find(({ id }) => id === keyId)?.key;
  if (!key) {
    throw new Problem(
      "not_configured",
      "ENCRYPTION_KEY is not the key that these credentials were stored with",
    );
  }
  const algorithm = { name: "AES-GCM", iv: Buffer.from(iv, "base64url"), additionalData: Buffer.from(owner) };
  return Buffer.from(
    await crypto.subtle.decrypt(algorithm, key, Buffer.from(cipher, "base64url")),
  ).toString();
}
