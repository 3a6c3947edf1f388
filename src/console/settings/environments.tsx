import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { send } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { FormDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import { Card, Empty } from "../ui/states.tsx";

export function Environments(): VNode {
  const { api, environments, canForAll, reload } = useWorkspace();
  const [name, setName] = useState("");
  const mayEdit = canForAll("manage_settings");
  const add = mayEdit && (
    <FormDialog
      opener="Add environment"
      title="Add an environment"
      submit="Add"
      onSubmit={() => send("POST", `${api}/environments`, { name: name.trim() }).then(() => setName(""))}
      onDone={reload}
    >
      <Input path="name" label="Name" required placeholder="staging" value={name} onChange={setName} />
    </FormDialog>
  );
  return (
    <Card
      title="Environments"
      lead="Each event belongs to one. Keys and destinations can be limited to some."
      actions={add}
    >
      {environments.length === 0 && (
        <Empty title="No environments">No event can be recorded until there is one.</Empty>
      )}
      <ul class="rows" aria-label="Environments">
        {environments.map((environment) => (
          <li key={environment}>
            {environment}
            {mayEdit && (
              <FormDialog
                opener="Delete"
                openerKind="quiet"
                openerLabel={`Delete ${environment}`}
                title={`Delete ${environment}?`}
                submit="Delete environment"
                danger
                onSubmit={() => send("DELETE", `${api}/environments/${environment}`)}
                onDone={reload}
              >
                <p>New events for it will be refused. Those already recorded stay in the log.</p>
              </FormDialog>
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}
