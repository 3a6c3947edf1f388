import type { VNode } from "preact";
import type { Destination } from "../../client/api-types.ts";
import { send } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { useGet } from "../hooks.ts";
import { navigate, Redirect } from "../router.tsx";
import { Await, PageTitle } from "../ui/states.tsx";
import { toast } from "../ui/toasts.tsx";
import { AddDestination } from "./add.tsx";
import { Editor } from "./editor.tsx";
import { DestinationList } from "./list.tsx";
import { Overview } from "./overview.tsx";

function Edit({ id }: { id: string }): VNode {
  const { api, home } = useWorkspace();
  const path = `${api}/destinations/${id}`;
  const back = (): void => navigate(`${home}/destinations/${id}`);
  const save = async (body: object): Promise<void> => {
    await send("PATCH", path, body);
    toast("Changes saved");
    back();
  };
  return (
    <Await of={useGet<Destination>(path)}>
      {(saved) => (
        <>
          <PageTitle title={`Edit ${saved.name}`} />
          <Editor type={saved.type ?? "http"} saved={saved} onSubmit={save} onCancel={back} />
        </>
      )}
    </Await>
  );
}

export function DestinationPages({ path: [id, action] }: { path: string[] }): VNode {
  const { home, can } = useWorkspace();
  if (!id) return <DestinationList />;
  if ((id === "new" || action === "edit") && !can("manage_webhooks"))
    return <Redirect to={`${home}/destinations`} />;
  if (id === "new") return <AddDestination key={action} type={action} />;
  return action === "edit" ? (
    <Edit id={encodeURIComponent(id)} />
  ) : (
    <Overview key={id} id={encodeURIComponent(id)} />
  );
}
