import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Erasure } from "../../../client/api-types.ts";
import { PERSONAL_FIELDS } from "../../../events/event.ts";
import { fieldError, namingItems, send } from "../../api.ts";
import { useWorkspace } from "../../context.ts";
import { splitLines } from "../../format.ts";
import { binder, Checks, type Choice, Input } from "../../ui/fields.tsx";
import { Form } from "../../ui/form.tsx";
import { DryRun } from "./dry-run.tsx";

const FIELDS = [...PERSONAL_FIELDS, "data"];
const CHOICES = FIELDS.map((field): Choice => [field, field]);
/** As the API's default. */
const USUALLY_KEPT = ["resource_type", "resource_id", "project_id"];

export function ErasureForm({ onStarted }: { onStarted(): void }): VNode {
  const { api } = useWorkspace();
  const [draft, setDraft] = useState({
    query: "",
    fields: FIELDS.filter((field) => !USUALLY_KEPT.includes(field)),
    paths: "",
    reason: "",
  });
  const [tried, setTried] = useState<{ draft: typeof draft; run: Erasure }>();
  const bind = binder(draft, setDraft);
  const tryOut = async (): Promise<void> => {
    const { query, reason } = draft;
    const fields = [...draft.fields, ...splitLines(draft.paths)];
    if (fields.length === 0) throw fieldError("fields", "Tick a field, or give a path");
    const body = { query, fields, reason, dry_run: true };
    const run = await send<Erasure>("POST", `${api}/erasures`, body).catch(namingItems("fields", fields));
    setTried({ draft, run });
  };
  return (
    <>
      <Form submit="Dry run" onSubmit={tryOut}>
        <Input
          path="query"
          label="Query"
          required
          placeholder="actor:user1@example.com"
          hint="As on the activity page. It is not kept."
          {...bind("query")}
        />
        <Checks label="Fields to erase" choices={CHOICES} {...bind("fields")} />
        <Input
          path="fields"
          label="Paths in data (optional)"
          rows={2}
          hint="One a line, such as data.**.password. Untick data to keep the rest of it."
          {...bind("paths")}
        />
        <Input
          path="reason"
          label="Reason"
          required
          hint="It is kept in the log, so leave out what is being erased."
          {...bind("reason")}
        />
      </Form>
      {/* Any edit withdraws the offer, so that only what was counted can be erased. */}
      {tried?.draft === draft && (
        <DryRun key={tried.run.id} query={draft.query} begun={tried.run} onStarted={onStarted} />
      )}
    </>
  );
}
