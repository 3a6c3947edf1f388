import type { VNode } from "preact";
import type { Caller } from "../../client/api-types.ts";
import { mayForAll } from "../context.ts";
import { Catalog } from "../settings/catalog.tsx";
import { PageTitle } from "../ui/states.tsx";

export function EventTypes({ me }: { me: Caller }): VNode {
  return (
    <>
      <PageTitle
        title="Event types"
        lead="For every tenant: the label of each type, and the category and severity of events that give none."
      />
      <div class="card">
        <Catalog
          path="/v1/event-types"
          layer="operator"
          mayEdit={mayForAll(me, "manage_settings")}
          pageSize={25}
        />
      </div>
    </>
  );
}
