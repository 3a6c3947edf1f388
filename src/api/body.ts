import { Buffer } from "node:buffer";
import { brotliDecompressSync, unzipSync } from "node:zlib";
import { decodeText } from "../lib/decode-text.ts";
import { isDeeperThan } from "../lib/json.ts";
import { locateText, unreadableJson } from "../lib/json-errors.ts";
import { invalid, Problem } from "../lib/problem.ts";
import { readCapped } from "../lib/read-capped.ts";
import { sleep } from "../lib/time.ts";

const MAX_SETTINGS_BYTES = 512 * 1024;
const MAX_SETTINGS_DEPTH = 100;
const MAX_DISCARD_BYTES = 32 * 1024 * 1024;
const MAX_DISCARD_MS = 1000;

function tooLarge(maxBytes: number, when = ""): Problem {
  const size = maxBytes >= 2 ** 20 ? `${maxBytes / 2 ** 20} MB` : `${maxBytes / 1024} KB`;
  return new Problem("too_large", `The body is over the limit of ${size} (${maxBytes} bytes)${when}`);
}

function decompress(bytes: Buffer, declared: string, maxBytes: number): Buffer {
  // No JSON starts with gzip's two bytes, so the header is not needed.
  const encoding = bytes[0] === 0x1f && bytes[1] === 0x8b ? "gzip" : declared;
  if (!["gzip", "x-gzip", "deflate", "br"].includes(encoding)) {
    // Some clients put their charset in this header.
    if (/^(identity|utf-?8)?$/.test(encoding)) return bytes;
    throw new Problem(
      "unreadable_body",
      `Content-Encoding ${encoding.slice(0, 20)} is not supported. Use gzip`,
    );
  }
  try {
    return (encoding === "br" ? brotliDecompressSync : unzipSync)(bytes, { maxOutputLength: maxBytes });
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge(maxBytes, " once decompressed");
    throw new Problem("unreadable_body", `The body is not valid ${encoding}, or it is cut short`);
  }
}

/** The one place where a request's bytes become text. The media type is ignored: curl's default is wrong. */
export async function readText(request: Request, maxBytes: number): Promise<{ text: string; bytes: number }> {
  const { headers } = request;
  const length = Number(headers.get("content-length"));
  if (length > maxBytes) throw tooLarge(maxBytes);
  // The runtime holds a body to its declared length, and reads it whole much faster than in chunks.
  const reading =
    length > 0
      ? request
          .arrayBuffer()
          .then((whole) => ({ bytes: Buffer.from(whole), truncated: whole.byteLength > maxBytes }))
      : readCapped(request.body, maxBytes);
  const raw = await reading.catch(() => {
    throw new Problem("unreadable_body", "The body was cut short");
  });
  if (raw.truncated) throw tooLarge(maxBytes);
  const bytes = decompress(raw.bytes, headers.get("content-encoding")?.trim().toLowerCase() ?? "", maxBytes);
  const charset = /charset\s*=\s*"?([\w-]{1,40})/i.exec(headers.get("content-type") ?? "")?.[1];
  return { text: decodeText(bytes, charset, locateText), bytes: bytes.length };
}

/**
 * Reads past what is left of a refused body, within bounds. An answer sent sooner closes the connection, and a
 * client that is still writing sees a broken pipe instead of the reason.
 */
export async function discardBody({ body }: Request): Promise<void> {
  if (!body || body.locked) return;
  const reader = body.getReader();
  const skip = async (): Promise<void> => {
    for (let bytes = 0; bytes <= MAX_DISCARD_BYTES; ) {
      const { done, value } = await reader.read();
      if (done) return;
      bytes += value.byteLength;
    }
  };
  // If the client has gone or is slow, the answer stands all the same.
  await Promise.race([skip().catch(() => {}), sleep(MAX_DISCARD_MS)]);
}

/** The body of any request other than ingest. An empty one stands for `{}`. */
export async function readJson(
  request: Request,
  parse: (text: string) => unknown = JSON.parse,
): Promise<unknown> {
  const { text } = await readText(request, MAX_SETTINGS_BYTES);
  let value: unknown;
  try {
    value = text.trim() === "" ? {} : parse(text);
  } catch (error) {
    throw unreadableJson(text, error);
  }
  if (isDeeperThan(value, MAX_SETTINGS_DEPTH))
    throw invalid("", `The body is nested over ${MAX_SETTINGS_DEPTH} levels deep`);
  return value;
}
