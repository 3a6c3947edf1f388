import { canonicalJson, isRecord } from "../lib/json.ts";
import { Unreadable } from "./report.ts";

export type SignatureCheck = (signed: { signature: string }) => Promise<boolean>;

function fromBase64Url(text: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (byte) => byte.charCodeAt(0));
}

function publicKeysIn(jwks: unknown): string[] {
  const listed: unknown[] = isRecord(jwks) && Array.isArray(jwks.keys) ? jwks.keys : [jwks];
  return listed
    .filter(isRecord)
    .filter(({ crv, x }) => crv === "Ed25519" && /^[\w-]{43}$/.test(String(x)))
    .map(({ x }) => String(x));
}

/** RFC 7638 thumbprints. They are worked out, since a key's `kid` can say anything. */
export function fingerprintsOf(jwks: unknown): Promise<string[]> {
  return Promise.all(
    publicKeysIn(jwks).map(async (x) => {
      const text = new TextEncoder().encode(canonicalJson({ crv: "Ed25519", kty: "OKP", x }));
      const bytes = new Uint8Array(await crypto.subtle.digest("SHA-256", text));
      return btoa(String.fromCharCode(...bytes))
        .replaceAll("+", "-")
        .replaceAll("/", "_")
        .replace("=", "");
    }),
  );
}

/** Takes a key set or a single key. A signature by any of its Ed25519 keys is good. */
export async function signatureCheck(jwks: unknown): Promise<SignatureCheck> {
  const keys = await Promise.all(
    publicKeysIn(jwks).map((x) =>
      crypto.subtle.importKey("raw", fromBase64Url(x), "Ed25519", false, ["verify"]),
    ),
  );
  if (keys.length === 0) throw new Unreadable("It holds no Ed25519 key. Save /.well-known/jwks.json");
  return async ({ signature, ...fields }) => {
    // The last character has four spare bits, which must be zero.
    if (!/^[\w-]{85}[AQgw]$/.test(signature)) return false;
    const message = new TextEncoder().encode(canonicalJson(fields));
    const results = keys.map((key) =>
      crypto.subtle.verify("Ed25519", key, fromBase64Url(signature), message),
    );
    return (await Promise.all(results)).includes(true);
  };
}
