import type { Counts } from "../cost/counters.ts";
import type { Costs } from "../cost/measure.ts";
import type { AtSize } from "./scale.ts";

interface Comparison {
  work: string;
  unit: string;
  value: number;
  against: string;
  reference: number;
  /** The median of each round's own ratio. */
  ratio: number;
  target: string;
  met: boolean;
}

export interface Results {
  machine: string;
  comparisons: Comparison[];
  figures: Record<string, number>;
  scale?: [AtSize, AtSize];
  cost?: Costs;
}

function figure(value: number): string {
  return value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

/** Markdown, so that it can go into the docs as it is. */
function table(rows: (string | number)[][]): string {
  const [head = [], ...body] = rows.map((row) =>
    row.map((cell) => (typeof cell === "number" ? figure(cell) : cell)),
  );
  return [head, head.map(() => "---"), ...body].map((row) => `| ${row.join(" | ")} |`).join("\n");
}

function scaleTable([small, large]: [AtSize, AtSize]): string {
  const row = (name: string, of: (size: AtSize) => number): (string | number)[] => [
    name,
    of(small),
    of(large),
    of(large) / of(small),
  ];
  return table([
    ["", `${figure(small.events)} events`, `${figure(large.events)} events`, "Ratio"],
    ...Object.keys(small.search_ms).map((query) =>
      row(`First page, \`${query}\` (ms)`, (size) => size.search_ms[query] ?? Number.NaN),
    ),
    row("Ingest, 100 a request (events/s)", (size) => size.ingest_per_second),
    row("Drain, 100 a request (s)", (size) => size.drain_seconds),
    row("Drain, peak heap (MB)", (size) => size.drain_heap_mb),
    row("Export (s)", (size) => size.export_seconds),
    row("Export, peak heap (MB)", (size) => size.export_heap_mb),
  ]);
}

function costTable({ batched, one_by_one, pruning }: Costs): string {
  const bills = [batched, one_by_one, pruning];
  return table([
    ["For a million events", "100 a request", "One by one", "Pruning them"],
    ...(Object.keys(batched.dollars) as (keyof Counts)[]).map((name) => [
      name.replaceAll("_", " "),
      ...bills.map((bill) => `${figure(bill.per_million_events[name])} ($${bill.dollars[name].toFixed(2)})`),
    ]),
    ["Total", ...bills.map(({ total_dollars }) => `$${total_dollars.toFixed(2)}`)],
  ]);
}

export function report({ machine, comparisons, figures, scale, cost }: Results): string {
  const compared = comparisons.map(({ work, unit, value, against, reference, ratio, target, met }) => [
    work,
    `${figure(value)} ${unit}`,
    `${against}: ${figure(reference)}`,
    ratio,
    `${target}${met ? "" : " (missed)"}`,
  ]);
  return [
    machine,
    compared.length > 0 && table([["Work", "Auditwire", "Against", "Ratio", "Target"], ...compared]),
    Object.keys(figures).length > 0 && table([["Also", ""], ...Object.entries(figures)]),
    scale && scaleTable(scale),
    cost && costTable(cost),
  ]
    .filter(Boolean)
    .join("\n\n");
}
