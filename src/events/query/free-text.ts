import { isRawNumber, numberText } from "../../lib/json.ts";
import type { EventContent } from "../event.ts";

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
export function fold(text: string): string {
  if (isAscii(text)) return text.toLowerCase();
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(ACCENTS, "")
    .replace(UNPLAIN, (letter) => PLAIN[letter] ?? letter)
    .normalize("NFC");
}

export function searchTerms(q: string): string[] {
  return fold(q).split(/\s+/).filter(Boolean);
}

/** The words of a phrase. Punctuation beside a space is not compared. */
export function phraseWords(phrase: string): string[] {
  const text = fold(phrase).trim();
  const words = text.split(/\p{P}*\s[\s\p{P}]*/u).filter(Boolean);
  return words.length > 0 ? words : [text];
}

const Q_FIELDS = [
  "event_type",
  "actor_id",
  "actor_label",
  "actor_email",
  "ip_address",
  "resource_type",
  "resource_id",
  "project_id",
  "description",
] as const;
/** The fields that free text in `query` searches, besides the id and `data`. */
export const TEXT_FIELDS = [...Q_FIELDS, "user_agent", "actor_type"] as const;
/** As an id it is one word, found from its start: indexing its groups would add an eighth to a log's size. */
export const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Stands where a capital starts a word within a word, as in ConsoleLogin. */
export const HUMP = "\u0001";
/** Stands between values, so that no phrase runs from one into the next. */
const APART = "\u0000";
const HUMPS = /(?<=\p{Ll}\p{M}?)(?=\p{Lu})|(?<=[\p{Lu}\d]\p{M}?)(?=\p{Lu}\p{M}?\p{Ll})/gu;
const ASCII_HUMPS = /([a-z](?=[A-Z])|[A-Z\d](?=[A-Z][a-z]))/g;
const GAP = /[\s\p{P}]*/uy;

function qValues(value: unknown): string {
  if (value === null || value === undefined) return "";
  if (isRawNumber(value)) return value.rawJSON;
  return typeof value === "object" ? Object.values(value).map(qValues).join(" ") : String(value);
}

function eachInData(value: unknown, visit: (text: string) => void): void {
  if (value === null || value === undefined) return;
  if (typeof value !== "object") visit(String(value));
  else if (isRawNumber(value)) for (const text of [value.rawJSON, numberText(value.rawJSON)]) visit(text);
  else if (Array.isArray(value)) for (const element of value) eachInData(element, visit);
  else {
    for (const key of Object.keys(value)) {
      visit(key);
      eachInData((value as Record<string, unknown>)[key], visit);
    }
  }
}

/** Shows `visit` each text that `query` searches, but for an id that is a UUID. They include all that `q` does. */
export function eachText(event: Partial<EventContent>, visit: (text: string) => void): void {
  for (const field of TEXT_FIELDS) if (event[field]) visit(event[field]);
  if (event.id && !UUID.test(event.id)) visit(event.id);
  eachInData(event.data, visit);
}

/** Texts end to end, folded, with their humps marked. */
export function marked(texts: string[]): string {
  const text = texts.join(APART).replaceAll(HUMP, APART);
  return isAscii(text)
    ? text.replace(ASCII_HUMPS, `$1${HUMP}`).toLowerCase()
    : fold(text.replace(HUMPS, HUMP));
}

/** Folded text, and the offsets of its humps. */
interface Searchable {
  text: string;
  humps?: Set<number>;
}

function isWithinWord({ text, humps }: Searchable, at: number): boolean {
  if (text[at] === " " || text[at - 1] === " ") return false;
  return (
    ENDS_WITH_WORD.test(text.slice(Math.max(0, at - 2), at)) &&
    STARTS_WITH_WORD.test(text.slice(at, at + 2)) &&
    !humps?.has(at)
  );
}

function hasWords(within: Searchable, [first = "", ...rest]: string[], whole: boolean): boolean {
  const { text } = within;
  const goesOn = (from: number): boolean => {
    let at = from;
    for (const word of rest) {
      GAP.lastIndex = at;
      const next = at + (GAP.exec(text)?.[0].length ?? 0);
      if (!text.startsWith(word, next) || isWithinWord(within, next)) return false;
      at = next + word.length;
    }
    return !whole || !isWithinWord(within, at);
  };
  for (let at = text.indexOf(first); at >= 0 && at < text.length; at = text.indexOf(first, at + 1))
    if (!isWithinWord(within, at) && goesOn(at + first.length)) return true;
  return false;
}

/** An event's text, which is put together only if something searches it. */
export class EventText {
  readonly #event: Partial<EventContent>;
  #ofQ: Searchable | undefined;
  #ofQuery: Searchable | undefined;

  constructor(event: Partial<EventContent>) {
    this.#event = event;
  }

  /** A term of `q` must stand in the text, letter for letter, from the start of a word. */
  hasTerm(term: string): boolean {
    const event = this.#event;
    this.#ofQ ??= { text: fold([...Q_FIELDS.map((field) => event[field]), qValues(event.data)].join(" ")) };
    return hasWords(this.#ofQ, [term], false);
  }

  has({ words, whole }: { words: string[]; whole: boolean }): boolean {
    const id = this.#event.id?.toLowerCase() ?? "";
    if (id.startsWith(words.join("-")) && UUID.test(id) && hasWords({ text: id }, words, whole)) return true;
    if (!this.#ofQuery) {
      const texts: string[] = [];
      eachText(this.#event, (text) => texts.push(text));
      const stretches = marked(texts).split(HUMP);
      let at = 0;
      const ends = stretches.map(({ length }) => {
        at += length;
        return at;
      });
      this.#ofQuery = { text: stretches.join(""), humps: new Set(ends) };
    }
    return hasWords(this.#ofQuery, words, whole);
  }
}
