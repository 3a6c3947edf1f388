import type { VNode } from "preact";
import { useWorkspace } from "../context.ts";
import { ErasurePage } from "../operator/erasure/page.tsx";
import { PlanSettings } from "../operator/plan.tsx";
import { Link } from "../router.tsx";
import { Card, PageTitle } from "../ui/states.tsx";
import { Alerts } from "./alerts.tsx";
import { Catalog } from "./catalog.tsx";
import { Environments } from "./environments.tsx";
import { Redaction } from "./redaction.tsx";
import { Retention } from "./retention.tsx";

export function Settings({ path }: { path: string[] }): VNode {
  const { api, home, me, canForAll, reload } = useWorkspace();
  const isOperator = me.tenant_id === null && canForAll("manage_settings");
  if (isOperator && path[0] === "erasure") return <ErasurePage />;
  return (
    <div class="stack slim">
      <PageTitle title="Settings" />
      <Retention />
      <Redaction />
      <Alerts />
      <Environments />
      {isOperator && <PlanSettings />}
      {isOperator && (
        <Card
          title="Erasure"
          lead="Only the operator sees this."
          actions={
            <Link class="button" to={`${home}/settings/erasure`}>
              Erase values
            </Link>
          }
        >
          <p>Remove a leaked secret or a person's details from events that are already stored.</p>
        </Card>
      )}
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
