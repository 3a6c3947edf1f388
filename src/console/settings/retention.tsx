import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Usage } from "../../client/api-types.ts";
import { send } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { bytes, count } from "../format.ts";
import { useGet } from "../hooks.ts";
import { Dialog } from "../ui/dialog.tsx";
import { type Choice, Select } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Await, Card, Notice } from "../ui/states.tsx";
import { toast } from "../ui/toasts.tsx";

const WINDOWS = new Map([
  [30, "30 days"],
  [90, "90 days"],
  [365, "1 year"],
  [730, "2 years"],
  [1826, "5 years"],
  [3653, "10 years"],
]);

export function retentionName(days: number): string {
  return WINDOWS.get(days) ?? count(days, "day");
}

function StorageUse(): VNode {
  return (
    <Await of={useGet<Usage>(`${useWorkspace().api}/usage`)}>
      {({ events, storage_bytes, storage_limit_bytes, oldest_recorded_at }) => (
        <label class="field muted">
          {count(events, "event")}
          {oldest_recorded_at && ` since ${oldest_recorded_at.slice(0, 10)}`} · {bytes(storage_bytes)} of{" "}
          {bytes(storage_limit_bytes)} used
          <progress value={storage_bytes} max={storage_limit_bytes} />
        </label>
      )}
    </Await>
  );
}

export function Retention(): VNode {
  const { api, me, tenant, canForAll, reload } = useWorkspace();
  const minimum = tenant.limits.min_retention_days;
  const [chosen, setDays] = useState(tenant.retention_days);
  // The operator can raise the minimum on this same page.
  const days = Math.max(chosen, minimum);
  const minimumNote = `The operator's minimum is ${retentionName(minimum)}.`;
  const [isAsking, setAsking] = useState(false);
  const save = async (): Promise<void> => {
    await send("PATCH", api, { retention_days: days });
    setAsking(false);
    toast(`Events are kept for ${retentionName(days)}`);
    reload();
  };
  const choices = [...new Set([...WINDOWS.keys(), minimum, days, tenant.retention_days])]
    .filter((value) => value >= minimum)
    .sort((a, b) => a - b)
    .map((value): Choice => [String(value), retentionName(value)]);
  return (
    <Card title="Retention" lead="Older events are removed once a day.">
      {canForAll("manage_settings") ? (
        <Form
          submit="Save retention"
          onSubmit={async () => (days < tenant.retention_days ? setAsking(true) : save())}
        >
          <Select
            path="retention_days"
            label="Keep events for"
            hint={minimumNote}
            choices={choices}
            value={String(days)}
            onChange={(value) => setDays(Number(value))}
          />
        </Form>
      ) : (
        <p>
          Events are kept for {retentionName(tenant.retention_days)}. {minimumNote}
        </p>
      )}
      {me.environments === null && <StorageUse />}
      {isAsking && (
        <Dialog title={`Shorten retention to ${retentionName(days)}?`} onClose={() => setAsking(false)}>
          <Form submit="Shorten retention" danger onSubmit={save} onCancel={() => setAsking(false)}>
            <Notice tone="warn" title="Removed events cannot be brought back">
              Events recorded before {new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 10)} are
              removed{" "}
              {tenant.legal_hold ? "once the legal hold is lifted" : "at the next daily run, at 03:23 UTC"}.
              Export them first if you need them. This change raises an alert.
            </Notice>
          </Form>
        </Dialog>
      )}
    </Card>
  );
}
