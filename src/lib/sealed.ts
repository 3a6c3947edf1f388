import { Buffer } from "node:buffer";
import { hkdfSync } from "node:crypto";
import type { Env } from "../env.ts";
import { Problem } from "./problem.ts";

// Sealed text is `v1.<key id>.<nonce>.<AES-256-GCM ciphertext>`, in base64url.

interface SealingKey {
  id: string;
  key: CryptoKey;
}

const derived = new Map<string, SealingKey>();

async function derive(secret: string): Promise<SealingKey> {
  const known = derived.get(secret);
  if (known) return known;
  const bytes = Buffer.from(hkdfSync("sha256", secret, "", "auditwire sealing v1", 38));
  const key = await crypto.subtle.importKey("raw", bytes.subarray(0, 32), "AES-GCM", false, [
    "encrypt",
    "decrypt",
  ]);
  const sealingKey = { id: bytes.subarray(32).toString("base64url"), key };
  derived.set(secret, sealingKey);
  return sealingKey;
}

function currentKey(env: Env): Promise<SealingKey> {
  const secret = env.ENCRYPTION_KEY?.trim();
  if (!secret) throw new Problem("not_configured", "The operator has not set the ENCRYPTION_KEY secret");
  return derive(secret);
}

/** `owner` is authenticated with the text, so a sealed value cannot be moved to another row. */
export async function seal(env: Env, owner: string, text: string): Promise<string> {
  const { id, key } = await currentKey(env);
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

export async function unseal(env: Env, owner: string, sealed: string): Promise<string> {
  const [, keyId, iv = "", cipher = ""] = sealed.split(".");
  const { id, key } = await currentKey(env);
  if (id !== keyId) {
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
