import type { VNode } from "preact";
import type { Caller } from "../../client/api-types.ts";
import { may, mayForAll } from "../context.ts";
import { Layout } from "../layout.tsx";
import { BASE, Link, Redirect } from "../router.tsx";
import { EventTypes } from "./event-types.tsx";
import { OperatorKeys } from "./keys.tsx";
import { TroubledStreams } from "./streams.tsx";
import { Tenants } from "./tenants.tsx";

interface Section {
  /** Its address under the console's. */
  name: string;
  title: string;
  /** Left out when every operator who can use the console may open it. */
  opensFor?(me: Caller): boolean;
  Page(props: { me: Caller }): VNode;
}

const HOME: Section = { name: "", title: "Tenants", Page: Tenants };
const SECTIONS: Section[] = [
  HOME,
  {
    name: "streams",
    title: "Streams",
    opensFor: (me) => mayForAll(me, "view_audit_logs"),
    Page: TroubledStreams,
  },
  { name: "event-types", title: "Event types", Page: EventTypes },
  { name: "keys", title: "Keys", opensFor: (me) => may(me, "manage_access"), Page: OperatorKeys },
];

/** The pages that belong to no one tenant. */
export function OperatorPages({ me, name }: { me: Caller; name: string | undefined }): VNode {
  const offered = SECTIONS.filter(({ opensFor }) => opensFor?.(me) ?? true);
  const section = SECTIONS.find((candidate) => candidate.name === name) ?? HOME;
  if (!offered.includes(section)) return <Redirect to={`${BASE}/`} />;
  const tabs = offered.map((tab) => (
    <Link key={tab.name} to={`${BASE}/${tab.name}`} current={tab === section}>
      {tab.title}
    </Link>
  ));
  return (
    <Layout me={me} tabs={tabs}>
      <section.Page me={me} />
    </Layout>
  );
}
