import type { Ref, VNode } from "preact";
import { useMemo } from "preact/hooks";
import { count } from "../../format.ts";
import { setQuery } from "../../router.tsx";
import { Button } from "../../ui/buttons.tsx";
import type { Counts } from "../results/counts.ts";
import { plot } from "./bars.ts";
import { Histogram } from "./histogram.tsx";
import { type Bounds, rangeParameters } from "./ranges.ts";
import type { Zone } from "./zone.ts";

function show(bounds: Bounds): void {
  setQuery(rangeParameters(bounds));
}

interface TimelineProps {
  counts: Counts;
  bounds: Bounds;
  zone: Zone;
  chartRef: Ref<HTMLDivElement>;
}

/** The histogram, and the way to the events that it leaves out. */
export function Timeline({ counts, bounds, zone, chartRef }: TimelineProps): VNode {
  const { bars, step, earlier, later } = useMemo(
    () => plot(counts.buckets, counts.grain, bounds, zone, Date.now()),
    [counts, zone],
  );
  const [fromMs = 0, toMs = 0] = [bars[0]?.fromMs, bars.at(-1)?.toMs];
  return (
    <div class="timeline">
      <Histogram bars={bars} zone={zone} chartRef={chartRef} onZoom={show} />
      <div class="timeline-notes note">
        <span>
          {earlier + later > 0 && "Not in the chart: "}
          {earlier > 0 && (
            <Button kind="link" onClick={() => show({ ...bounds, toMs: fromMs - 1 })}>
              {count(earlier, "event")} dated much earlier
            </Button>
          )}
          {earlier > 0 && later > 0 && " and "}
          {later > 0 && (
            <Button kind="link" onClick={() => show({ ...bounds, fromMs: toMs + 1 })}>
              {count(later, "event")} dated much later
            </Button>
          )}
        </span>
        <span>Events per {step} · drag to zoom</span>
      </div>
    </div>
  );
}
