// The grammar of `query`. liqe and lucene were tried, and neither reads an unquoted address range or time.

const MAX_QUERY_CHARACTERS = 2000;
const MAX_TERMS = 50;
const MAX_DEPTH = 10;

/** A stretch of the query's text, as string offsets. */
export interface Place {
  start: number;
  end: number;
}

export type Comparison = ">" | ">=" | "<" | "<=";

export interface Term extends Place {
  kind: "term";
  /** Absent on free text. It is `plain` if no key in it has quotes. */
  field?: Place & { name: string; plain: boolean };
  comparison?: Comparison;
  /** `pieces` is the text between its wildcards. */
  value: Place & { pieces: string[]; quoted: boolean };
}

export type Syntax =
  Term | (Place & ({ kind: "and" | "or"; parts: Syntax[] } | { kind: "not"; part: Syntax }));

export class QueryError extends Error {
  readonly place: Place;

  constructor(message: string, { start, end }: Place) {
    super(message);
    this.place = { start, end };
  }
}

// Word processors and chat tools curl quotes.
const QUOTED = /"((?:[^"\\]|\\.)*)"|[“„]((?:[^"“”\\]|\\.)*)["“”]/sy;
const BARE = /(?:[^\s()"“„\\]|\\.?)+/sy;
const FIELD = /(?:data\.(?:"(?:[^"\\]|\\.)*"|[^\s()":])+|[a-z_][\w.]*):/iy;
const IPV6 = /[\da-f]{1,4}(?::[\da-f.]*){2,}(?:\/\d+)?(?=[\s)]|$)/iy;
const COMPARISON = /[<>]=?/y;
const AND = /(?:AND|&&?)(?=[\s()"]|$)/y;
const OR = /(?:OR|\|\|?)(?=[\s()"]|$)/y;
const NOT = /NOT(?=[\s()"]|$)|[-!–−](?=[^\s)])/y;
const SPACE = /\s*/y;

/** A backslash before any other character is itself, as in `DOMAIN\user`. */
function piecesOf(text: string): string[] {
  const pieces = [""];
  for (const [token, escaped] of text.matchAll(/\\([\s"\\*():])|./gs)) {
    if (token === "*") pieces.push("");
    else pieces[pieces.length - 1] += escaped ?? token;
  }
  return pieces;
}

class Parser {
  readonly #text: string;
  #at = 0;
  #terms = 0;

  constructor(text: string) {
    this.#text = text;
  }

  #peek(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    return pattern.exec(this.#text);
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    const match = this.#peek(pattern);
    this.#at += match?.[0].length ?? 0;
    return match;
  }

  #fail(message: string, start = this.#at): never {
    throw new QueryError(message, { start, end: Math.max(this.#at, start + 1) });
  }

  #next(): string | undefined {
    this.#take(SPACE);
    return this.#text[this.#at];
  }

  whole(): Syntax {
    if (!this.#next()) return { kind: "and", parts: [], start: 0, end: 0 };
    const syntax = this.#or(0);
    return this.#next() ? this.#fail('This ")" closes nothing') : syntax;
  }

  #join(kind: "and" | "or", parts: Syntax[]): Syntax {
    const [first, last] = [parts[0], parts.at(-1)] as [Syntax, Syntax];
    return parts.length === 1 ? first : { kind, parts, start: first.start, end: last.end };
  }

  #or(depth: number, field?: Term["field"]): Syntax {
    const parts = [this.#and(depth, field)];
    while (this.#take(OR)) parts.push(this.#and(depth, field));
    return this.#join("or", parts);
  }

  #and(depth: number, field?: Term["field"]): Syntax {
    const parts = [this.#unary(depth, field)];
    while ((this.#next() ?? ")") !== ")" && !this.#peek(OR)) {
      this.#take(AND);
      parts.push(this.#unary(depth, field));
    }
    return this.#join("and", parts);
  }

  /** Inside `field:( … )`, every value belongs to that field. */
  #unary(depth: number, outer?: Term["field"]): Syntax {
    const next = this.#next();
    const start = this.#at;
    if (depth > MAX_DEPTH) this.#fail(`A query can be ${MAX_DEPTH} levels deep`);
    if (!next) this.#fail("The query ends where a word or a field is expected");
    if (next === ")" || this.#take(AND) || this.#take(OR))
      this.#fail("A word or a field is expected here", start);
    if (this.#take(NOT)) {
      const part = this.#unary(depth + 1, outer);
      return { kind: "not", part, start, end: part.end };
    }
    const field = outer ?? this.#field();
    if (!this.#take(/\(/y)) return this.#term(start, field);
    const opening = this.#at - 1;
    const group = this.#or(depth + 1, field);
    if (!this.#take(/\)/y)) this.#fail('This "(" is never closed', opening);
    return { ...group, start, end: this.#at };
  }

  #field(): Term["field"] {
    const start = this.#at;
    const written = this.#peek(IPV6) ? undefined : this.#take(FIELD)?.[0].slice(0, -1);
    const name = written?.replace(/"((?:[^"\\]|\\.)*)"/gs, (_, key: string) => key.replace(/\\(.)/gs, "$1"));
    return name === undefined ? undefined : { name, plain: name === written, start, end: this.#at - 1 };
  }

  #term(start: number, field: Term["field"]): Term {
    if (++this.#terms > MAX_TERMS) this.#fail(`A query can have ${MAX_TERMS} terms`, start);
    const comparison = field && (this.#take(COMPARISON)?.[0] as Comparison | undefined);
    const from = this.#at;
    const quoted = this.#take(QUOTED);
    const text = quoted ? (quoted[1] ?? quoted[2]) : this.#take(BARE)?.[0];
    if (text === undefined && this.#peek(/["“„]/y)) this.#fail("This quote is never closed");
    if (text === undefined) this.#fail(`${field?.name} needs a value, with no space before it`, start);
    const value = { pieces: piecesOf(text), quoted: quoted !== null, start: from, end: this.#at };
    return { kind: "term", field, comparison, value, start, end: this.#at };
  }
}

/** Throws a {@link QueryError}. "And" binds tighter than "or". */
export function parseSyntax(text: string): Syntax {
  if (text.length <= MAX_QUERY_CHARACTERS) return new Parser(text).whole();
  const place = { start: MAX_QUERY_CHARACTERS, end: text.length };
  throw new QueryError(`A query can have ${MAX_QUERY_CHARACTERS} characters`, place);
}

/** The term that keeps the events whose field has just this value. A path in `data` is given as its keys. */
export function writeTerm(field: string | ["data", ...string[]], value: string): string {
  const quote = (text: string, plain?: RegExp): string =>
    plain?.test(text) ? text : `"${text.replace(/["\\*]/g, "\\$&")}"`;
  const name = [field].flat().map((key) => quote(key, /^[\w-]+$/));
  // In quotes, ip_address also takes text that is no address.
  const plain = field === "ip_address" ? undefined : /^[\w@][\w@.:/+-]*$/;
  return `${name.join(".")}:${quote(value, plain)}`;
}

/** A filter that is given twice: both must hold of words and queries, and either of a list's values. */
export function repeatedFilter(name: string, earlier: string, later: string): string {
  return name === "query" ? `(${earlier}) (${later})` : [earlier, later].join(name === "q" ? " " : ",");
}
