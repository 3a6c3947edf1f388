import { CATEGORIES, SEVERITIES } from "../../events/event.ts";
import { words } from "../format.ts";
import type { Choice } from "../ui/fields.tsx";

export const CATEGORY_CHOICES = CATEGORIES.map((name): Choice => [name, words(name)]);
export const SEVERITY_CHOICES = SEVERITIES.slice(1).map(
  (name): Choice => [name, name === "critical" ? "Critical" : `${words(name)} and above`],
);
