import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Erasure } from "../../../client/api-types.ts";
import { fieldError, send } from "../../api.ts";
import { useWorkspace } from "../../context.ts";
import { count } from "../../format.ts";
import { Facts } from "../../ui/data.tsx";
import { FormDialog } from "../../ui/dialog.tsx";
import { Input } from "../../ui/fields.tsx";
import { Notice } from "../../ui/states.tsx";
import { toast } from "../../ui/toasts.tsx";

interface ConfirmProps {
  query: string;
  /** The finished dry run. */
  run: Erasure;
  onStarted(): void;
}

export function ConfirmErasure({ query, run: { events, fields, reason }, onStarted }: ConfirmProps): VNode {
  const { api, tenant } = useWorkspace();
  const [typedId, setTypedId] = useState("");
  const erase = async (): Promise<void> => {
    if (typedId.trim() !== tenant.id) throw fieldError("id", "This is not the tenant's id");
    await send("POST", `${api}/erasures`, { query, fields, reason });
    toast("Erasure started");
  };
  return (
    <FormDialog
      opener="Erase…"
      title={`Erase values from ${count(events, "event")}?`}
      submit="Erase for good"
      danger
      onSubmit={erase}
      onDone={onStarted}
    >
      <p>This cannot be undone. It also takes in matches recorded since the dry run.</p>
      <Facts of={{ Query: <code>{query}</code>, Fields: fields.join(", "), Reason: reason }} />
      <Notice tone="warn" title="Erasure cannot reach">
        <ul class="points">
          <li>SIEMs and other destinations that already have these events</li>
          <li>Exports and bundles that were already made</li>
          <li>Cloudflare's point-in-time recovery, for 30 days</li>
          <li>Archive files in a locked bucket</li>
        </ul>
        Each event keeps its original digest, which can confirm a right guess at what was erased.
      </Notice>
      <Input
        path="id"
        label={`Type the tenant's id, ${tenant.id}, to confirm`}
        value={typedId}
        onChange={setTypedId}
      />
    </FormDialog>
  );
}
