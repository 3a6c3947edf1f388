import type { VNode } from "preact";
import { useWorkspace } from "../context.ts";
import { PlanSettings } from "../operator/plan.tsx";
import { Card, PageTitle } from "../ui/states.tsx";
import { Alerts } from "./alerts.tsx";
import { Catalog } from "./catalog.tsx";
import { Environments } from "./environments.tsx";
import { Retention } from "./retention.tsx";

export function Settings(): VNode {
  const { api, me, canForAll, reload } = useWorkspace();
  return (
    <div class="stack slim">
      <PageTitle title="Settings" />
      <Retention />
      <Alerts />
      <Environments />
      {me.tenant_id === null && canForAll("manage_settings") && <PlanSettings />}
      <Card
        title="Event types"
        lead="The label of each type, and the category and severity of events that give none."
      >
        <Catalog
          path={`${api}/event-types`}
          layer="tenant"
          mayEdit={canForAll("manage_settings")}
          pageSize={10}
          onChange={reload}
        />
      </Card>
    </div>
  );
}
