import { Buffer, isUtf8 } from "node:buffer";
import { Problem } from "./problem.ts";

/** The encoding that the bytes themselves show: by a byte-order mark, or by the zero beside JSON's first character. */
function markedEncoding(bytes: Uint8Array): string | undefined {
  const [first, second, third, fourth] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) return "utf-32";
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return undefined;
}

function tryDecode(encoding: string, bytes: Uint8Array, stream: boolean): string | undefined {
  let decoder: InstanceType<typeof TextDecoder>;
  try {
    decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: false });
  } catch {
    throw new Problem("unreadable_body", `The encoding ${encoding} is not supported. Send UTF-8 or UTF-16`);
  }
  try {
    return decoder.decode(bytes, { stream });
  } catch {
    return undefined;
  }
}

/** Decodes strictly: replacing a bad byte would store something other than what was meant. */
export function decodeText(
  bytes: Uint8Array,
  charset: string | undefined,
  locate: (before: string) => string,
): string {
  const encoding = markedEncoding(bytes) ?? charset ?? "utf-8";
  // Several times faster than TextDecoder, for the usual case.
  if (encoding === "utf-8" && isUtf8(bytes))
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
      .toString()
      .replace(/^\ufeff/, "");
  const text = tryDecode(encoding, bytes, false);
  if (text !== undefined) return text;

  let good = 0;
  let bad = bytes.length + 1;
  while (bad - good > 1) {
    const middle = (good + bad) >> 1;
    if (tryDecode(encoding, bytes.subarray(0, middle), true) === undefined) bad = middle;
    else good = middle;
  }
  const where = locate(tryDecode(encoding, bytes.subarray(0, good), true) ?? "");
  throw new Problem(
    "unreadable_body",
    `The body is not valid ${encoding.toUpperCase()} text at byte ${good}, ${where}. ` +
      "Send UTF-8, or name the charset in Content-Type",
  );
}
