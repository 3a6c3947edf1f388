import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { fieldError, send } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { numberOf } from "../destinations/draft.ts";
import { BASE, navigate } from "../router.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { binder, Check, Input } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Card } from "../ui/states.tsx";
import { toast } from "../ui/toasts.tsx";

export function PlanSettings(): VNode {
  const { api, tenant, reload } = useWorkspace();
  const { name, entitlements, limits } = tenant;
  const [plan, setPlan] = useState({
    name,
    ...entitlements,
    destinations: String(limits.destinations),
    rate: String(limits.events_per_second),
  });
  const [typedId, setTypedId] = useState("");
  const bind = binder(plan, setPlan);
  const save = async (): Promise<void> => {
    await send("PATCH", api, {
      name: plan.name,
      entitlements: { audit_log: plan.audit_log, streaming: plan.streaming },
      limits: {
        destinations: numberOf("limits.destinations", plan.destinations),
        events_per_second: numberOf("limits.events_per_second", plan.rate),
      },
    });
    toast("Plan saved");
    reload();
  };
  const remove = async (): Promise<void> => {
    if (typedId.trim() !== tenant.id) throw fieldError("id", "This is not the tenant's id");
    await send("DELETE", api);
    toast(`Deleted ${name}`);
    navigate(`${BASE}/`);
  };
  const deletion = (
    <FormDialog
      opener="Delete tenant"
      title={`Delete ${name}?`}
      submit="Delete for good"
      danger
      onSubmit={remove}
    >
      <p>Its audit log, destinations and keys are erased.</p>
      <Input
        path="id"
        label={`Type its id, ${tenant.id}, to confirm`}
        value={typedId}
        onChange={setTypedId}
      />
    </FormDialog>
  );
  return (
    <Card title="Plan" lead="Only the operator sees this." actions={deletion}>
      <Form submit="Save plan" onSubmit={save}>
        <Input path="name" label="Tenant's name" required {...bind("name")} />
        <Check label="Record events" {...bind("audit_log")} />
        <Check label="Stream to destinations" {...bind("streaming")} />
        <div class="columns">
          <Input path="limits.destinations" label="Destinations allowed" numeric {...bind("destinations")} />
          <Input path="limits.events_per_second" label="Events a second" numeric {...bind("rate")} />
        </div>
      </Form>
    </Card>
  );
}
