import { isRawNumber } from "../lib/json.ts";
import type { EventContent } from "./event.ts";

/** Scripts written without spaces, in which a word can start at any character. */
export const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{sc=Tibetan}\u30fc`;
export const WORD_CHARACTER = String.raw`[[\p{L}\p{N}\p{M}]--[${UNSPACED}]]`;

const STARTS_WITH_WORD = new RegExp(`^${WORD_CHARACTER}`, "v");
const ENDS_WITH_WORD = new RegExp(`${WORD_CHARACTER}$`, "v");
/** Latin, Greek and Cyrillic accents, and Hebrew and Arabic vowel points. */
const ACCENTS = /[\u0300-\u036f\u05b0-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u0655\u0670]/g;
/** Letters that people type without their stroke or as two, and that Unicode does not decompose. */
const PLAIN: Record<string, string> = {
  ß: "ss",
  ø: "o",
  ł: "l",
  đ: "d",
  æ: "ae",
  œ: "oe",
  ı: "i",
  ς: "σ",
  "’": "'",
};
const UNPLAIN = new RegExp(`[${Object.keys(PLAIN).join("")}]`, "g");

export function isAscii(text: string): boolean {
  return !/[\u0080-\uffff]/.test(text);
}

/** Removes case and accents. Stored index entries depend on it: a change needs a migration that re-indexes. */
function fold(text: string): string {
  if (isAscii(text)) return text.toLowerCase();
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(ACCENTS, "")
    .replace(UNPLAIN, (letter) => PLAIN[letter] ?? letter)
    .normalize("NFC");
}

export function searchTerms(query: string): string[] {
  return fold(query).split(/\s+/).filter(Boolean);
}

function values(value: unknown): string {
  if (value === null || value === undefined) return "";
  if (isRawNumber(value)) return value.rawJSON;
  return typeof value === "object" ? Object.values(value).map(values).join(" ") : String(value);
}

export function searchableText(event: EventContent): string {
  const { event_type, actor_id, actor_label, actor_email, ip_address, resource_type, resource_id } = event;
  const fields = [event_type, actor_id, actor_label, actor_email, ip_address, resource_type, resource_id];
  return fold(
    `${fields.join(" ")} ${event.project_id ?? ""} ${event.description ?? ""} ${values(event.data)}`,
  );
}

function startsAWord(term: string, text: string): boolean {
  if (!STARTS_WITH_WORD.test(term)) return text.includes(term);
  for (let at = text.indexOf(term); at >= 0; at = text.indexOf(term, at + 1)) {
    if (!ENDS_WITH_WORD.test(text.slice(Math.max(0, at - 2), at))) return true;
  }
  return false;
}

/** Each term must stand in the text, letter for letter, from the start of a word. */
export function matchesText(terms: string[], event: EventContent): boolean {
  const text = searchableText(event);
  return terms.every((term) => startsAWord(term, text));
}
