import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Caller, Tenant } from "../../client/api-types.ts";
import { get, send } from "../api.ts";
import { mayForAll } from "../context.ts";
import { usePaged } from "../hooks.ts";
import { BASE, Link, navigate } from "../router.tsx";
import { retentionName } from "../settings/retention.tsx";
import { Table, Time } from "../ui/data.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { binder, Input, Select } from "../ui/fields.tsx";
import { Await, Empty, PageTitle } from "../ui/states.tsx";
import { LOCATION_NAMES, locationName } from "./locations.ts";

function planOf({ entitlements: { audit_log, streaming } }: Tenant): string {
  return [audit_log && "Audit log", streaming && "Streaming"].filter(Boolean).join(", ") || "Off";
}

export function Tenants({ me }: { me: Caller }): VNode {
  const tenants = usePaged<Tenant>("/v1/tenants");
  const [tenant, setTenant] = useState({ name: "", id: "", location: "" });
  const [wanted, setWanted] = useState("");
  const bind = binder(tenant, setTenant);
  const open = ({ id }: Tenant): void => navigate(`${BASE}/tenants/${id}`);
  return (
    <>
      <PageTitle title="Tenants" lead="Each has its own audit log, destinations and keys.">
        <FormDialog
          opener="Open by id"
          title="Open a tenant"
          submit="Open"
          onSubmit={async () => open(await get(`/v1/tenants/${encodeURIComponent(wanted.trim())}`))}
        >
          <Input label="Id" required value={wanted} onChange={setWanted} />
        </FormDialog>
        {mayForAll(me, "manage_settings") && (
          <FormDialog
            opener="Create tenant"
            openerKind="primary"
            title="Create a tenant"
            submit="Create"
            onSubmit={async () =>
              open(
                await send("POST", "/v1/tenants", {
                  name: tenant.name,
                  id: tenant.id.trim() || null,
                  location: tenant.location || undefined,
                }),
              )
            }
          >
            <Input path="name" label="Name" required {...bind("name")} />
            <Input
              path="id"
              label="Id (optional)"
              hint="Your application's own id for this customer works well. It cannot be changed."
              {...bind("id")}
            />
            <Select
              path="location"
              label="Location"
              hint="Where its log is kept, as near as Cloudflare can. It cannot be changed."
              choices={[["", "The service's default"], ...Object.entries(LOCATION_NAMES)]}
              {...bind("location")}
            />
          </FormDialog>
        )}
      </PageTitle>
      <div class="card">
        <Await of={tenants}>
          {(rows) =>
            rows.length === 0 ? (
              <Empty title="No tenants yet">Create one for each of your customers.</Empty>
            ) : (
              <Table
                label="Tenants"
                rows={rows}
                keyOf={({ id }) => id}
                clickable
                more={tenants.more}
                columns={[
                  {
                    title: "Name",
                    class: "wide",
                    cell: ({ id, name }) => <Link to={`${BASE}/tenants/${id}`}>{name}</Link>,
                  },
                  { title: "Id", class: "bounded", cell: ({ id }) => <code>{id}</code> },
                  { title: "Plan", class: "extra muted", cell: planOf },
                  { title: "Location", class: "extra muted", cell: locationName },
                  {
                    title: "Retention",
                    class: "extra muted",
                    cell: ({ retention_days, legal_hold }) =>
                      legal_hold ? "Legal hold" : retentionName(retention_days),
                  },
                  {
                    title: "Created",
                    class: "extra muted",
                    cell: ({ created_at }) => <Time at={created_at} ago />,
                  },
                ]}
              />
            )
          }
        </Await>
      </div>
    </>
  );
}
