import type { VNode } from "preact";
import type { Stats } from "../../client/api-types.ts";
import { DAY_MS, HOUR_MS, iso, MINUTE_MS } from "../../lib/time.ts";
import { count, words } from "../format.ts";

type Interval = Stats["interval"];

const MAX_BARS = 250;
const SHOWN_LENGTH: Record<Interval, number> = { minute: 16, hour: 16, day: 10, month: 7, year: 4 };

function step(ms: number, interval: Interval, by: number): number {
  const date = new Date(ms);
  if (interval === "month" || interval === "year")
    return date.setUTCMonth(date.getUTCMonth() + by * (interval === "year" ? 12 : 1));
  return ms + by * { minute: MINUTE_MS, hour: HOUR_MS, day: DAY_MS }[interval];
}

/** The start of every bucket in view, empty ones included. */
function axis(startsMs: number[], interval: Interval, [fromMs, toMs]: [number, number]): number[] {
  let [first = 0] = startsMs;
  for (let bars = 0; first > fromMs && bars < MAX_BARS; bars++) first = step(first, interval, -1);
  const all: number[] = [];
  for (let ms = first; ms <= toMs && all.length < 2 * MAX_BARS; ms = step(ms, interval, 1)) all.push(ms);
  return all;
}

/** A round number at or above the peak, whose half is whole. */
export function scaleTop(peak: number): number {
  const unit = 2 * 10 ** Math.max(0, Math.floor(Math.log10(peak / 3)));
  return Math.ceil(peak / unit) * unit;
}

export function Scale({ top }: { top: number }): VNode {
  return (
    <div class="scale" aria-hidden="true">
      {[top, top / 2, 0].map((value) => (
        <span key={value}>{count(value)}</span>
      ))}
    </div>
  );
}

interface ChartProps<Series extends string> {
  label: string;
  interval: Interval;
  buckets: ({ start: string } & Record<Series, number>)[];
  series: Series[];
  /** The first and last time to show. */
  range: [number, number];
}

export function Chart<Series extends string>({
  label,
  interval,
  buckets,
  series,
  range,
}: ChartProps<Series>): VNode {
  const byStart = new Map(buckets.map((bucket) => [Date.parse(bucket.start), bucket]));
  const starts = axis([...byStart.keys()], interval, range);
  const peak = Math.max(1, ...buckets.map((bucket) => series.reduce((sum, name) => sum + bucket[name], 0)));
  const top = scaleTop(peak);
  const name = (ms = 0): string => iso(ms).slice(0, SHOWN_LENGTH[interval]).replace("T", " ");
  return (
    <figure class="chart">
      <Scale top={top} />
      <div class="bars" role="img" aria-label={`${label}: at most ${count(peak)} in one ${interval}`}>
        {starts.map((ms) => {
          const bucket = byStart.get(ms);
          const numbers = series.map((part) => `${count(bucket?.[part] ?? 0)} ${part}`);
          return (
            <div key={ms} title={`${name(ms)} UTC: ${numbers.join(", ")}`}>
              {series.map((part) =>
                bucket?.[part] ? (
                  <i key={part} class={part} style={{ height: `${(100 * bucket[part]) / top}%` }} />
                ) : null,
              )}
            </div>
          );
        })}
      </div>
      <figcaption>
        <span>{name(starts[0])}</span>
        <span class="legend">
          {series.map((part) => (
            <span key={part}>
              <i class={part} />
              {words(part)}
            </span>
          ))}
        </span>
        <span>{name(starts.at(-1))}</span>
      </figcaption>
    </figure>
  );
}
