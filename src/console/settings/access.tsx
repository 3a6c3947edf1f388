import type { VNode } from "preact";
import type { Role } from "../../client/api-types.ts";
import { getAll } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { useLoad } from "../hooks.ts";
import { Await, PageTitle } from "../ui/states.tsx";
import { Keys } from "./keys.tsx";
import { Roles } from "./roles.tsx";

export function Access(): VNode {
  const { api } = useWorkspace();
  const roles = useLoad(api, (signal) => getAll<Role>(`${api}/roles`, signal));
  return (
    <div class="stack slim">
      <PageTitle title="Access" lead="You can grant only what you have yourself." />
      <Await of={roles}>
        {(rows) => (
          <>
            <Keys roles={rows} />
            <Roles roles={rows} reload={roles.reload} />
          </>
        )}
      </Await>
    </div>
  );
}
