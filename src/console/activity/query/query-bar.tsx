import type { VNode } from "preact";
import { useEffect, useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Event as AuditEvent } from "../../../client/api-types.ts";
import type { ApiError } from "../../api.ts";
import { useWorkspace } from "../../context.ts";
import { Icon } from "../../ui/icon.tsx";
import type { Counts } from "../results/counts.ts";
import { accept, type Suggestion, spotAt, suggest } from "./complete.ts";
import { Suggestions } from "./suggestions.tsx";
import { useCommonValues } from "./use-common-values.ts";

type QueryFault = ApiError["errors"][number];

interface QueryBarProps {
  query: string;
  /** The API's complaint about `query`. */
  fault: QueryFault | undefined;
  counts: Counts | undefined;
  events: AuditEvent[];
  onSearch(query: string): void;
}

function useSlashToFocus(input: { current: HTMLInputElement | null }): void {
  useEffect(() => {
    const focus = (event: KeyboardEvent): void => {
      const isTaken = (event.target as Element).closest("input, select, textarea, dialog");
      if (event.key !== "/" || event.metaKey || event.ctrlKey || isTaken) return;
      event.preventDefault();
      input.current?.focus();
    };
    addEventListener("keydown", focus);
    return () => removeEventListener("keydown", focus);
  }, [input]);
}

/** An input cannot mark part of its text, so an unseen copy behind it carries the mark. */
function Underline({
  query,
  fault: { position, length = 1 },
}: {
  query: string;
  fault: QueryFault;
}): VNode | null {
  if (position === undefined) return null;
  const part = (start: number, end?: number): string => [...query].slice(start, end).join("");
  return (
    <>
      {part(0, position - 1)}
      <mark>{part(position - 1, position - 1 + length) || " "}</mark>
      {part(position - 1 + length)}
    </>
  );
}

export function QueryBar({ query, fault, counts, events, onSearch }: QueryBarProps): VNode {
  const { labelOf } = useWorkspace();
  const id = useId();
  const input = useRef<HTMLInputElement>(null);
  const copy = useRef<HTMLDivElement>(null);
  const [draft, setDraft] = useState(query);
  // Suggestions are open while there is a caret to make them for.
  const [caret, setCaret] = useState<number>();
  const [active, setActive] = useState(-1);
  const spot = caret === undefined ? undefined : spotAt(draft, caret);
  const counted = useCommonValues(spot?.field, counts);
  const suggestions = spot ? suggest(spot, { counted, events, labelOf }) : [];
  const shownFault = draft === query ? fault : undefined;
  const alignCopy = (): void => copy.current?.scrollTo(input.current?.scrollLeft ?? 0, 0);
  useLayoutEffect(() => setDraft(query), [query]);
  useLayoutEffect(alignCopy);
  useSlashToFocus(input);

  const suggestAt = (at: number | null | undefined): void => {
    setCaret(at ?? undefined);
    setActive(-1);
  };
  const follow = (): void => {
    setDraft(input.current?.value ?? "");
    suggestAt(input.current?.selectionStart);
  };
  const pick = (suggestion: Suggestion): void => {
    if (!spot || !input.current) return;
    const [text, at] = accept(draft, spot, suggestion);
    input.current.value = text;
    input.current.setSelectionRange(at, at);
    follow();
    if (suggestion.isWhole) suggestAt(undefined);
  };
  const search = (text: string): void => {
    setDraft(text);
    suggestAt(undefined);
    onSearch(text);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.isComposing) return;
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const chosen = suggestions[active];
    if (move && !spot) follow();
    else if (move)
      setActive(
        (Math.max(active, move < 0 ? 0 : -1) + move + suggestions.length) % (suggestions.length || 1),
      );
    else if (chosen && (event.key === "Enter" || event.key === "Tab")) pick(chosen);
    else if (event.key === "Enter") search(draft.trim());
    else {
      if (["Escape", "ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key)) suggestAt(undefined);
      return;
    }
    event.preventDefault();
  };

  return (
    <div class="query">
      <div class="query-box">
        <Icon of="search" />
        <div class="query-text">
          <div ref={copy} aria-hidden="true">
            {shownFault && <Underline query={query} fault={shownFault} />}
          </div>
          <input
            ref={input}
            type="text"
            role="combobox"
            aria-label="Search"
            aria-autocomplete="list"
            aria-expanded={suggestions.length > 0}
            aria-controls={`${id}-list`}
            aria-activedescendant={suggestions[active] && `${id}-list-${active}`}
            aria-invalid={shownFault !== undefined}
            aria-describedby={`${id}-note`}
            placeholder="Search any text, or try outcome:failure"
            autocomplete="off"
            autocapitalize="off"
            enterkeyhint="search"
            spellcheck={false}
            value={draft}
            onInput={follow}
            onClick={follow}
            onBlur={() => suggestAt(undefined)}
            onScroll={alignCopy}
            onKeyDown={onKeyDown}
          />
        </div>
        {draft ? (
          <button
            type="button"
            class="quiet"
            aria-label="Clear the query"
            onClick={() => {
              search("");
              input.current?.focus();
            }}
          >
            <Icon of="cross" />
          </button>
        ) : (
          <kbd title="Press / to search">/</kbd>
        )}
        {suggestions.length > 0 && (
          <Suggestions id={`${id}-list`} all={suggestions} active={active} onPick={pick} />
        )}
      </div>
      <div id={`${id}-note`} class="note error" role="alert">
        {shownFault?.message}
      </div>
    </div>
  );
}
