import { Buffer } from "node:buffer";
import { MASK } from "../destinations/mask.ts";

/** Masking anything shorter would only garble the text. */
const SHORTEST_SECRET = 3;
const SHORTEST_PIECE = 6;
const HTML_ESCAPES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The ways in which a receiver is likely to echo a value. */
function spellings(secret: string): string[] {
  const json = JSON.stringify(secret).slice(1, -1);
  const unicodeEscape = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return [
    secret,
    json,
    json.replaceAll("/", "\\/"),
    json.replace(/[^ -~]/g, unicodeEscape),
    json.replace(/[&<>]/g, unicodeEscape),
    encodeURIComponent(secret.toWellFormed()),
    new URLSearchParams({ "": secret }).toString().slice(1),
    secret.replace(/[&<>"']/g, (character) => HTML_ESCAPES[character] ?? character),
    Buffer.from(secret).toString("base64").replace(/=+$/, ""),
  ];
}

/** Masks secrets in what a receiver said. `cut` says that the text may end in the middle of one. */
export function redact(text: string, secrets: Iterable<string>, cut = false): string {
  if (text === "") return text;
  const values = [...secrets].flatMap((secret) => {
    // "Bearer abc" or "user:password" may come back in pieces.
    const pieces = secret
      .split(/[ :;,=]/)
      .filter((piece) => piece.length >= SHORTEST_PIECE && !/^(bearer|splunk|apikey)$/i.test(piece));
    return [secret, percentDecoded(secret), ...pieces].filter((value) => value.length >= SHORTEST_SECRET);
  });
  const forms = [...new Set([...new Set(values)].flatMap(spellings))].sort((a, b) => b.length - a.length);
  let clean = forms.reduce((result, form) => result.replaceAll(form, MASK), text);
  for (const form of cut ? forms : []) {
    for (let length = form.length - 1; length >= SHORTEST_SECRET; length--) {
      if (clean.endsWith(form.slice(0, length))) clean = clean.slice(0, -length) + MASK;
    }
  }
  return clean;
}
