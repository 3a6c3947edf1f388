import type { Page } from "../scan.ts";

/** For the whole isolate, which many objects share. */
const MAX_CHARACTERS = 2_000_000;

const opened = new Map<string, { page: Page; characters: number }>();
let characters = 0;

/** Keeps the pages opened last, since a stream reads each once to plan and again to send. */
export function cachedPage(key: string, open: () => Page): Page {
  const known = opened.get(key);
  if (known) return known.page;
  const page = open();
  const size = page.bodies.reduce((sum, body) => sum + body.length, 0);
  opened.set(key, { page, characters: size });
  characters += size;
  for (const [oldest, entry] of opened) {
    if (characters <= MAX_CHARACTERS) break;
    opened.delete(oldest);
    characters -= entry.characters;
  }
  return page;
}
