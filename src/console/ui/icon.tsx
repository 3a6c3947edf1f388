import type { VNode } from "preact";

const PATHS = {
  bookmark: "M4 2.5h8v11l-4-3-4 3z",
  chevron: "M4.5 6.5l3.5 3.5 3.5-3.5",
  clock: "M8 2a6 6 0 100 12A6 6 0 008 2zM8 5v3l2 1.5",
  cross: "M4.5 4.5l7 7M11.5 4.5l-7 7",
  filter: "M2.5 4h11M4.5 8h7M6.5 12h3",
  minus: "M4 8h8",
  pencil: "M3 13l.5-3L11 2.5 13.5 5 6 12.5z",
  plus: "M4 8h8M8 4v8",
  search: "M7 2.5a4.5 4.5 0 100 9 4.5 4.5 0 000-9zM10.5 10.5l3 3",
  shield: "M8 2l5 2v4c0 3-2.5 5-5 6-2.5-1-5-3-5-6V4zM6 8l1.5 1.5L10 6.5",
};

export function Icon({ of }: { of: keyof typeof PATHS }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[of]} />
    </svg>
  );
}
