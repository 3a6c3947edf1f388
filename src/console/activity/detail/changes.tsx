import type { VNode } from "preact";
import type { Change } from "./data.ts";

function Sides({ change: { before, after } }: { change: Change }): VNode {
  return (
    <span class="sides">
      {before === undefined ? <i>none</i> : <del class="bad">{before}</del>} →{" "}
      {after === undefined ? <i>none</i> : <ins class="good">{after}</ins>}
    </span>
  );
}

/** The first change, on one line. */
export function ChangeSummary({ changes: [first, ...others] }: { changes: Change[] }): VNode {
  return (
    <span class="change">
      {first?.path && <bdi>{first.path}: </bdi>}
      {first && <Sides change={first} />}
      {others.length > 0 && ` and ${others.length} more`}
    </span>
  );
}

export function ChangeList({ changes }: { changes: Change[] }): VNode {
  return (
    <ul class="changes" aria-label="Changes">
      {changes.map((change, index) => (
        <li key={index}>
          {change.path && <bdi class="muted">{change.path} </bdi>}
          <Sides change={change} />
        </li>
      ))}
    </ul>
  );
}
