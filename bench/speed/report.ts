import type { Counts } from "../cost/counters.ts";
import type { Cost } from "../cost/measure.ts";
import type { Results, Row } from "./results.ts";

function figure(value: number): string {
  return value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

function amount(value: number, unit: string): string {
  return unit === "dollars" ? `$${value.toFixed(value < 1 ? 3 : 2)}` : `${figure(value)} ${unit}`;
}

/** Markdown, so that it can go into the docs as it is. A column with nothing in it is left out. */
function table(title: string, head: string[], body: string[][]): string {
  const lines = [head, head.map(() => "---"), ...body].map(
    (row) => `| ${row.filter((_, column) => body.some((cells) => cells[column])).join(" | ")} |`,
  );
  return `### ${title}\n\n${lines.join("\n")}`;
}

function cells({ work, unit, value, against, reference, ratio, target, met }: Row): string[] {
  return [
    work,
    amount(value, unit),
    reference === undefined ? "" : `${against}: ${amount(reference, unit)}`,
    ratio === undefined ? "" : figure(ratio),
    target ? `${target.side} ${target.of === "figure" ? amount(target.bound, unit) : target.bound}` : "",
    target ? (met ? "yes" : "**no**") : "",
  ];
}

function costTable(name: string, { keeping, pruning }: Cost): string {
  const bills = [keeping, pruning];
  const counted = (Object.keys(keeping.dollars) as (keyof Counts)[]).filter((item) =>
    bills.some((bill) => bill.per_million_events[item] > 0),
  );
  return table(
    `The bill: ${name.toLowerCase()}`,
    ["For a million events", "Recorded, streamed and kept", "Pruned"],
    [
      ...counted.map((item) => [
        item.replaceAll("_", " "),
        ...bills.map(
          (bill) => `${figure(bill.per_million_events[item])} (${amount(bill.dollars[item], "dollars")})`,
        ),
      ]),
      ["Total", ...bills.map(({ total_dollars }) => amount(total_dollars, "dollars"))],
    ],
  );
}

export function report({ machine, tables, costs, failed }: Results): string {
  return [
    machine,
    ...Object.entries(tables).map(([title, rows]) =>
      table(title, ["Work", "Auditwire", "Against", "Ratio", "Target", "Met"], rows.map(cells)),
    ),
    ...Object.entries(costs).map(([name, cost]) => costTable(name, cost)),
    ...(failed.length > 0 ? [`These parts failed: ${failed.join(", ")}`] : []),
  ].join("\n\n");
}
