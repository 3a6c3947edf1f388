import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { count } from "../../format.ts";
import { setQuery } from "../../router.tsx";
import { Button } from "../../ui/buttons.tsx";
import { Icon } from "../../ui/icon.tsx";
import { type Stance, withTerm } from "../query/edit.ts";

const FIRST_VALUES = 100;

export interface Value {
  name: string;
  text: string;
  /** Absent when no query can ask for it. */
  term?: string;
}

/** Names and values, each of which can be added to the query or excluded by it. */
export function Values({ of, query }: { of: Value[]; query: string }): VNode {
  const [limit, setLimit] = useState(FIRST_VALUES);
  const narrow = (term: string, stance: Stance): void =>
    setQuery({ query: withTerm(query, term, stance), event: "" });
  return (
    <>
      <dl class="facts values">
        {of.slice(0, limit).map(({ name, text, term }, index) => (
          <div key={index}>
            <dt>{name}</dt>
            <dd>
              <bdi>{text || '""'}</bdi>
              {term && (
                <>
                  <button
                    type="button"
                    class="adjust"
                    title="Only events with this value"
                    aria-label={`Include this ${name}`}
                    onClick={() => narrow(term, "included")}
                  >
                    <Icon of="plus" />
                  </button>
                  <button
                    type="button"
                    class="adjust"
                    title="Exclude events with this value"
                    aria-label={`Exclude this ${name}`}
                    onClick={() => narrow(term, "excluded")}
                  >
                    <Icon of="minus" />
                  </button>
                </>
              )}
            </dd>
          </div>
        ))}
      </dl>
      {of.length > limit && (
        <Button onClick={() => setLimit(limit * 5)}>Show more of {count(of.length, "value")}</Button>
      )}
    </>
  );
}
