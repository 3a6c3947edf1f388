import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { count } from "../../format.ts";
import { Button } from "../../ui/buttons.tsx";
import { Icon } from "../../ui/icon.tsx";
import { fittingTerm, isWritable, type TermField } from "../query/edit.ts";
import { narrow } from "../query/narrow.ts";

const FIRST_VALUES = 100;

export interface Value {
  name: string;
  text: string;
  /** Absent when no query can ask for it. */
  field?: TermField;
}

function Adjusters({ name, text, field, query }: Required<Value> & { query: string }): VNode {
  const { term, isCut } = fittingTerm(query, field, text);
  // Excluding a value's start, or a wildcard alone, would hide events that have other values.
  const canExclude = !isCut && (text === "" || [...text].some(isWritable));
  return (
    <>
      <button
        type="button"
        class="adjust"
        title={isCut ? "Only events with a value that starts so" : "Only events with this value"}
        aria-label={`Include this ${name}`}
        onClick={() => narrow(query, term, "included", { event: "" })}
      >
        <Icon of="plus" />
      </button>
      {canExclude && (
        <button
          type="button"
          class="adjust"
          title="Exclude events with this value"
          aria-label={`Exclude this ${name}`}
          onClick={() => narrow(query, term, "excluded", { event: "" })}
        >
          <Icon of="minus" />
        </button>
      )}
    </>
  );
}

/** Names and values, each of which can be added to the query or excluded by it. */
export function Values({ of, query }: { of: Value[]; query: string }): VNode {
  const [limit, setLimit] = useState(FIRST_VALUES);
  return (
    <>
      <dl class="facts values">
        {of.slice(0, limit).map(({ name, text, field }, index) => (
          <div key={index}>
            <dt>{name}</dt>
            <dd>
              <bdi>{text || '""'}</bdi>
              {field && <Adjusters name={name} text={text} field={field} query={query} />}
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
