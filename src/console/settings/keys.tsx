import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Key, Role } from "../../client/api-types.ts";
import { send } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { usePaged } from "../hooks.ts";
import { Secret } from "../ui/buttons.tsx";
import { Badge, Table, Time } from "../ui/data.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { binder, Checks, type Choice, Input, Select } from "../ui/fields.tsx";
import { Await, Card, Empty } from "../ui/states.tsx";

function CreateKey({ roles, onDone }: { roles: Role[]; onDone(): void }): VNode {
  const { api, environments, can } = useWorkspace();
  const grantable = roles
    .filter(({ permissions }) => permissions.every(can))
    .sort((a, b) => a.permissions.length - b.permissions.length);
  const blank = { name: "", role: grantable[0]?.name ?? "", environments: [] as string[], expires: "" };
  const [key, setKey] = useState(blank);
  const bind = binder(key, setKey);
  const create = async (): Promise<VNode> => {
    const { token } = await send<{ token: string }>("POST", `${api}/keys`, {
      name: key.name,
      role: key.role,
      environments: key.environments.length > 0 ? key.environments : null,
      expires_at: key.expires ? `${key.expires}T23:59:59Z` : null,
    });
    setKey(blank);
    return (
      <Secret label="token" value={token}>
        Send it as a bearer token.
      </Secret>
    );
  };
  return (
    <FormDialog
      opener="Create key"
      openerKind="primary"
      title="Create a key"
      submit="Create"
      onSubmit={create}
      onDone={onDone}
    >
      <Input path="name" label="Name" required placeholder="What it is for" {...bind("name")} />
      <div class="columns">
        <Select
          path="role"
          label="Role"
          choices={grantable.map(({ name }): Choice => [name, name])}
          {...bind("role")}
        />
        <Input path="expires_at" label="Last day (optional)" type="date" {...bind("expires")} />
      </div>
      <Checks
        path="environments"
        label="Limit it to"
        hint="With none ticked, it has all of yours."
        choices={environments.map((name) => [name, name])}
        {...bind("environments")}
      />
    </FormDialog>
  );
}

export function Keys({ roles }: { roles: Role[] }): VNode {
  const { api } = useWorkspace();
  const keys = usePaged<Key>(`${api}/keys`);
  return (
    <Card
      title="Keys"
      lead="For programs that use the API."
      actions={<CreateKey roles={roles} onDone={keys.reload} />}
    >
      <Await of={keys}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty title="No keys yet" />
          ) : (
            <Table
              label="Keys"
              rows={rows}
              keyOf={({ id }) => id}
              more={keys.more}
              columns={[
                {
                  title: "Name",
                  class: "wide",
                  cell: ({ name, token_hint }) => (
                    <>
                      {name} <code class="muted">…{token_hint}</code>
                    </>
                  ),
                },
                { title: "Role", class: "bounded", cell: ({ role }) => role },
                {
                  title: "Environments",
                  class: "extra muted bounded",
                  cell: ({ environments }) => environments?.join(", ") ?? "All",
                },
                {
                  title: "Expires",
                  class: "extra muted",
                  cell: ({ expires_at: at }) =>
                    !at ? (
                      "Never"
                    ) : Date.parse(at) < Date.now() ? (
                      <Badge of="expired" />
                    ) : (
                      <Time at={at} ago />
                    ),
                },
                {
                  title: "",
                  cell: ({ id, name }) => (
                    <FormDialog
                      opener="Revoke"
                      openerKind="quiet"
                      openerLabel={`Revoke ${name}`}
                      title={`Revoke ${name}?`}
                      submit="Revoke key"
                      danger
                      onSubmit={() => send("DELETE", `${api}/keys/${id}`)}
                      onDone={keys.reload}
                    >
                      <p>It stops working within five seconds.</p>
                    </FormDialog>
                  ),
                },
              ]}
            />
          )
        }
      </Await>
    </Card>
  );
}
