import type { VNode } from "preact";
import { useWorkspace } from "../context.ts";
import { PlanSettings } from "../operator/plan.tsx";
import { PageTitle } from "../ui/states.tsx";
import { Alerts } from "./alerts.tsx";
import { Environments } from "./environments.tsx";
import { Retention } from "./retention.tsx";

export function Settings(): VNode {
  const { me, canForAll } = useWorkspace();
  return (
    <div class="stack slim">
      <PageTitle title="Settings" />
      <Retention />
      <Alerts />
      <Environments />
      {me.tenant_id === null && canForAll("manage_settings") && <PlanSettings />}
    </div>
  );
}
