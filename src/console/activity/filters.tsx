import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Stats } from "../../client/api-types.ts";
import { CATEGORIES, SEVERITIES } from "../../events/event.ts";
import { useWorkspace } from "../context.ts";
import { words } from "../format.ts";
import { setQuery } from "../router.tsx";
import { type Choice, Input, Select } from "../ui/fields.tsx";

/** The address holds the filter under the API's own names. */
const NAMES = [
  "q",
  "from",
  "to",
  "actor_id",
  "actor_email",
  "project_id",
  "category",
  "min_severity",
  "environment",
  "platform",
  "event_type",
  "resource_id",
] as const;
const TYPING_MS = 300;
/** No environment can be named this. */
const PLATFORM = "(platform)";

export type Filter = Record<(typeof NAMES)[number], string>;

export const NO_FILTER = Object.fromEntries(NAMES.map((name) => [name, ""])) as Filter;
export const CATEGORY_CHOICES = CATEGORIES.map((name): Choice => [name, words(name)]);
export const SEVERITY_CHOICES = SEVERITIES.slice(1).map(
  (name): Choice => [name, name === "critical" ? "Critical" : `${words(name)} and above`],
);

export function filterOf({ searchParams }: URL): Filter {
  return Object.fromEntries(NAMES.map((name) => [name, searchParams.get(name) ?? ""])) as Filter;
}

/** Text that reaches the address when the typing pauses. */
function useTyped(
  value: string,
  commit: (text: string) => void,
): { value: string; onChange(text: string): void } {
  const [typed, setTyped] = useState<string>();
  const timer = useRef<number | undefined>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);
  const onChange = (text: string): void => {
    setTyped(text);
    clearTimeout(timer.current);
    timer.current = setTimeout(() => {
      commit(text);
      setTyped(undefined);
    }, TYPING_MS);
  };
  return { value: typed ?? value, onChange };
}

export function Filters({ filter, stats }: { filter: Filter; stats: Stats | undefined }): VNode {
  const { me, environments } = useWorkspace();
  const [isOpen, setOpen] = useState(false);
  const applied = NAMES.filter((name) => name !== "q" && filter[name]).length;
  const seen = (field: "actor_id" | "project_id"): string[] =>
    stats?.by[field]?.map(({ value }) => value) ?? [];
  const bind = (name: keyof Filter): { value: string; onChange(value: string): void } => ({
    value: filter[name],
    onChange: (value) => setQuery({ [name]: value }),
  });
  const text = useTyped(filter.q, (q) => setQuery({ q }, true));
  const project = useTyped(filter.project_id, (project_id) => setQuery({ project_id }, true));
  const from = useTyped(filter.from.slice(0, 10), (date) => setQuery({ from: date }, true));
  const to = useTyped(filter.to.slice(0, 10), (date) => setQuery({ to: date }, true));
  const actor = useTyped(filter.actor_id || filter.actor_email, (who) => {
    const isEmail = who.includes("@") && !seen("actor_id").includes(who);
    setQuery({ actor_id: isEmail ? "" : who, actor_email: isEmail ? who : "" }, true);
  });
  const places: Choice[] = [["", "All"], ...environments.map((name): Choice => [name, name])];
  if (me.environments === null) places.push([PLATFORM, "Platform events"]);
  return (
    <search class="filters">
      <Input label="Search" type="search" placeholder="Name, e-mail, id or any text" {...text} />
      {/* Only on a phone, where the other fields would push the events out of view. */}
      <button type="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        Filters{applied > 0 && ` (${applied})`}
      </button>
      <Input label="From" type="date" {...from} />
      <Input label="To" type="date" {...to} />
      <Input label="Actor" placeholder="Id or e-mail" suggestions={seen("actor_id")} {...actor} />
      <Input label="Project" placeholder="Id" suggestions={seen("project_id")} {...project} />
      <Select label="Category" choices={[["", "All"], ...CATEGORY_CHOICES]} {...bind("category")} />
      <Select label="Severity" choices={[["", "All"], ...SEVERITY_CHOICES]} {...bind("min_severity")} />
      <Select
        label="Environment"
        choices={places}
        value={filter.platform === "true" ? PLATFORM : filter.environment}
        onChange={(place) =>
          setQuery({
            environment: place === PLATFORM ? "" : place,
            platform: place === PLATFORM ? "true" : "",
          })
        }
      />
    </search>
  );
}
