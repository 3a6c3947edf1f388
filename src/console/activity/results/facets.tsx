import type { VNode } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import { useWorkspace } from "../../context.ts";
import { count, words } from "../../format.ts";
import { Button } from "../../ui/buttons.tsx";
import { Icon } from "../../ui/icon.tsx";
import type { Stance } from "../query/edit.ts";
import { narrow } from "../query/narrow.ts";
import { moveByArrows } from "./arrows.ts";
import type { Counts } from "./counts.ts";
import { FACETS, type Facet, type FacetValue, valuesOf } from "./facet-values.ts";

const FIRST_VALUES = 5;
const MORE_VALUES = 20;

function Value({
  name,
  of,
  share,
  query,
}: {
  name: string;
  of: FacetValue;
  share: number;
  query: string;
}): VNode {
  const toggle = (stance: Stance): void => narrow(query, of.term, of.stance === stance ? undefined : stance);
  const isExcluded = of.stance === "excluded";
  return (
    <li class={of.stance} style={{ "--share": `${100 * share}%` }}>
      <button
        type="button"
        class="facet-value"
        data-stop
        title={of.term}
        aria-label={isExcluded ? `${name}, excluded` : `${name}, ${count(of.count, "event")}`}
        aria-pressed={of.stance !== undefined}
        onClick={() => toggle(isExcluded ? "excluded" : "included")}
      >
        <bdi class="clip">{name}</bdi> {!isExcluded && <span class="number">{count(of.count)}</span>}
      </button>
      <button
        type="button"
        class="adjust"
        title={isExcluded ? "Stop excluding" : "Exclude"}
        aria-label={`Exclude ${name}`}
        aria-pressed={isExcluded}
        onClick={() => toggle("excluded")}
      >
        <Icon of={isExcluded ? "cross" : "minus"} />
      </button>
    </li>
  );
}

function Group({ facet, counts, query }: { facet: Facet; counts: Counts | undefined; query: string }): VNode {
  const { labelOf } = useWorkspace();
  const [limit, setLimit] = useState(FIRST_VALUES);
  const values = useMemo(() => (counts ? valuesOf(facet, counts, query) : []), [facet, counts, query]);
  const nameOf = (value: string): string => {
    if (facet.by === "event_type") return labelOf(value);
    return facet.by === "outcome" || facet.by === "severity" ? words(value) : value || "(empty)";
  };
  return (
    <details class="facet" open>
      <summary data-stop>{facet.title}</summary>
      <ul aria-label={facet.title}>
        {values.slice(0, limit).map((of) => (
          <Value
            key={of.term}
            name={nameOf(of.value)}
            of={of}
            share={of.count / (counts?.total || 1)}
            query={query}
          />
        ))}
      </ul>
      {values.length === 0 && <p class="note">{counts ? "None" : "Not counted yet"}</p>}
      {values.length > FIRST_VALUES && (
        <Button
          kind="quiet"
          onClick={() => setLimit(limit < values.length ? limit + MORE_VALUES : FIRST_VALUES)}
        >
          {limit < values.length ? "More" : "Fewer"}
          <span class="unseen"> values of {facet.title}</span>
        </Button>
      )}
    </details>
  );
}

interface FacetsProps {
  counts: Counts | undefined;
  query: string;
  isCounting: boolean;
}

export function Facets({ counts, query, isCounting }: FacetsProps): VNode {
  const [isOpen, setOpen] = useState(false);
  // The last counts stay while the next are made, so that the value just clicked keeps its place and the focus.
  const kept = useRef(counts);
  kept.current = counts ?? (isCounting ? kept.current : undefined);
  return (
    <aside class="facets" aria-label="Facets" aria-busy={isCounting} onKeyDown={moveByArrows}>
      {/* Only on a narrow screen, where the facets would push the events out of view. */}
      <button type="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        <Icon of="filter" />
        Facets
      </button>
      <button
        type="button"
        class="skip"
        onClick={() => document.querySelector<HTMLElement>(".results")?.focus()}
      >
        Skip to the events
      </button>
      <div class={counts ? undefined : "stale"}>
        {FACETS.map((facet) => (
          <Group key={facet.by} facet={facet} counts={kept.current} query={query} />
        ))}
      </div>
    </aside>
  );
}
