import { Buffer } from "node:buffer";
import { X509Certificate } from "node:crypto";

const BLOCK = /-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----/g;
/** Pasting turns line breaks into CRLF, spaces or a literal \n. */
const SPACING = /\\+[rn]|\s/g;

/** Reads a `ca_cert`. Text between certificates, which many tools add, is passed over. */
export function parseCertificates(text: string): { certificates: X509Certificate[] } | { error: string } {
  if (/PRIVATE KEY-----/.test(text)) {
    return {
      error: "Holds a private key. Paste only the CERTIFICATE blocks, and keep the key on your server",
    };
  }
  const blocks = [...text.matchAll(BLOCK)];
  if (blocks.length === 0 || /-----(BEGIN|END)/.test(text.replace(BLOCK, ""))) {
    return {
      error:
        "Must be whole PEM certificates, each from -----BEGIN CERTIFICATE----- to -----END CERTIFICATE-----",
    };
  }
  const certificates: X509Certificate[] = [];
  for (const [, base64 = ""] of blocks) {
    try {
      certificates.push(new X509Certificate(Buffer.from(base64.replace(SPACING, ""), "base64")));
    } catch {
      return { error: `Certificate ${certificates.length + 1} is damaged and cannot be read. Copy it again` };
    }
  }
  return { certificates };
}
