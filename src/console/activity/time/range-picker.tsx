import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { SECOND_MS } from "../../../lib/time.ts";
import { fieldError } from "../../api.ts";
import { setQuery } from "../../router.tsx";
import { Button } from "../../ui/buttons.tsx";
import { binder, Input, Select } from "../../ui/fields.tsx";
import { Form } from "../../ui/form.tsx";
import { Icon } from "../../ui/icon.tsx";
import { Popover } from "../../ui/popover.tsx";
import { type Bounds, describeBounds, PRESETS, rangeParameters } from "./ranges.ts";
import { clockText, fromWall, type Zone, zoneName } from "./zone.ts";

function FixedRange({ bounds, zone, onDone }: { bounds: Bounds; zone: Zone; onDone(): void }): VNode {
  const write = (ms: number | undefined): string =>
    ms === undefined ? "" : clockText(ms, zone).slice(0, 16).replace(" ", "T");
  const read = (text: string): number | undefined => {
    const wallMs = Date.parse(`${text}Z`);
    return Number.isNaN(wallMs) ? undefined : fromWall(wallMs, zone);
  };
  const [draft, setDraft] = useState({ from: write(bounds.fromMs), to: write(bounds.toMs) });
  const bind = binder(draft, setDraft);
  const apply = async (): Promise<void> => {
    const [fromMs, lastMinuteMs] = [read(draft.from), read(draft.to)];
    if ((fromMs ?? -Infinity) > (lastMinuteMs ?? Infinity))
      throw fieldError("to", "Is earlier than the start");
    const toMs = lastMinuteMs === undefined ? undefined : lastMinuteMs + 60 * SECOND_MS - 1;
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
  /** The preset's name, if one is chosen. */
  range: string;
  bounds: Bounds;
  zone: Zone;
  onZone(zone: Zone): void;
}

export function RangePicker({ range, bounds, zone, onZone }: RangePickerProps): VNode {
  const current = PRESETS.get(range)?.label ?? describeBounds(bounds, zone, Date.now());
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
            <FixedRange key={zone} bounds={bounds} zone={zone} onDone={close} />
          </div>
        </>
      )}
    </Popover>
  );
}
