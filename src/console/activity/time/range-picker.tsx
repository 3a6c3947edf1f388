import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { MINUTE_MS } from "../../../lib/time.ts";
import { fieldError } from "../../api.ts";
import { setQuery } from "../../router.tsx";
import { Button } from "../../ui/buttons.tsx";
import { Input, Select } from "../../ui/fields.tsx";
import { Form } from "../../ui/form.tsx";
import { Icon } from "../../ui/icon.tsx";
import { Popover } from "../../ui/popover.tsx";
import { type Bounds, describeBounds, PRESETS, rangeParameters, recentRange } from "./ranges.ts";
import { clockText, fromWall, type Zone, zoneName } from "./zone.ts";

function FixedRange({ bounds, zone, onDone }: { bounds: Bounds; zone: Zone; onDone(): void }): VNode {
  const write = (ms: number | undefined): string =>
    ms === undefined ? "" : clockText(ms, zone).slice(0, 16).replace(" ", "T");
  // Only what was typed is held. It outlasts a change of zone, while the rest is shown in the new one.
  const [typed, setTyped] = useState<{ from?: string; to?: string }>({});
  const given = { from: bounds.fromMs, to: bounds.toMs };
  const bind = (end: "from" | "to"): { value: string; onChange(text: string): void } => ({
    value: typed[end] ?? write(given[end]),
    onChange: (text) => setTyped({ ...typed, [end]: text }),
  });
  const read = (end: "from" | "to"): number | undefined => {
    const { value } = bind(end);
    // The text lacks the seconds, and names two times in the hour that a clock repeats.
    if (value === write(given[end])) return given[end];
    const wallMs = Date.parse(`${value}Z`);
    return Number.isNaN(wallMs) ? undefined : fromWall(wallMs, zone) + (end === "to" ? MINUTE_MS - 1 : 0);
  };
  const apply = async (): Promise<void> => {
    const [fromMs, toMs] = [read("from"), read("to")];
    if ((fromMs ?? -Infinity) > (toMs ?? Infinity)) throw fieldError("to", "Is earlier than the start");
    setQuery(rangeParameters({ fromMs, toMs }));
    onDone();
  };
  return (
    <Form submit="Apply" onSubmit={apply}>
      <Input path="from" label="From" type="datetime-local" {...bind("from")} />
      <Input path="to" label="To" type="datetime-local" {...bind("to")} />
    </Form>
  );
}

interface RangePickerProps {
  /** A span up to now, if one is chosen. */
  range: string;
  bounds: Bounds;
  zone: Zone;
  onZone(zone: Zone): void;
}

export function RangePicker({ range, bounds, zone, onZone }: RangePickerProps): VNode {
  const current = recentRange(range)?.label ?? describeBounds(bounds, zone, Date.now());
  const choices = [...PRESETS, ["", { label: "All time" }] as const];
  return (
    <Popover
      class="range"
      label={`Time range: ${current}`}
      opener={
        <>
          <Icon of="clock" />
          <span class="clip">{current}</span>
        </>
      }
    >
      {(close) => (
        <>
          <div class="menu">
            {choices.map(([name, { label }]) => (
              <Button
                key={name}
                pressed={label === current}
                onClick={() => {
                  setQuery({ range: name, from: "", to: "" });
                  close();
                }}
              >
                {label}
              </Button>
            ))}
          </div>
          <div class="stack">
            <Select
              label="Time zone"
              choices={[
                ["local", `Local (${zoneName("local")})`],
                ["utc", "UTC"],
              ]}
              value={zone}
              onChange={(chosen) => onZone(chosen as Zone)}
            />
            <FixedRange bounds={bounds} zone={zone} onDone={close} />
          </div>
        </>
      )}
    </Popover>
  );
}
