import type { VNode } from "preact";
import type { Suggestion } from "./complete.ts";

interface SuggestionsProps {
  id: string;
  all: Suggestion[];
  active: number;
  onPick(suggestion: Suggestion): void;
}

/** The focus stays in the query bar, which also handles the keys. */
export function Suggestions({ id, all, active, onPick }: SuggestionsProps): VNode {
  return (
    <div class="panel suggestions">
      <div id={id} role="listbox" aria-label="Suggestions">
        {all.map((suggestion, index) => (
          <div
            key={suggestion.text}
            id={`${id}-${index}`}
            role="option"
            tabIndex={-1}
            aria-selected={index === active}
            onMouseDown={(event) => {
              event.preventDefault();
              onPick(suggestion);
            }}
          >
            <code class="clip">{suggestion.text}</code> <span class="note clip">{suggestion.hint}</span>
          </div>
        ))}
      </div>
      <p class="note">
        <code>-</code> excludes, <code>*</code> stands for any text, <code>OR</code> and <code>( )</code>{" "}
        combine. Enter searches.
      </p>
    </div>
  );
}
