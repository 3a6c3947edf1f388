import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { EventType } from "../../client/api-types.ts";
import { CATEGORIES, SEVERITIES } from "../../events/event.ts";
import { fieldError, send } from "../api.ts";
import { words } from "../format.ts";
import { Button } from "../ui/buttons.tsx";
import { Dialog, FormDialog } from "../ui/dialog.tsx";
import { binder, type Choice, Input, Select } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { toast } from "../ui/toasts.tsx";

/** Whose overrides a page edits. */
export type Layer = Exclude<EventType["origin"], "built_in">;

export interface OverrideProps {
  /** Where the API keeps this catalog. */
  path: string;
  layer: Layer;
  entries: EventType[];
  onDone(eventType: string): void;
}

type FormProps = OverrideProps & { entry?: EventType };

function pathOf(catalog: string, eventType: string): string {
  // A browser reads "." and ".." as steps in the path. A space prevents that, and the API trims it.
  return `${catalog}/${encodeURIComponent(eventType.replace(/^\.\.?$/, "$& "))}`;
}

function choicesOf(values: readonly string[], inherited: string | undefined): Choice[] {
  return [
    ["", inherited ? `Default (${words(inherited)})` : "Default"],
    ...values.map((value): Choice => [value, words(value)]),
  ];
}

function OverrideForm({
  path,
  layer,
  entries,
  entry,
  onDone,
  onClose,
}: FormProps & { onClose(): void }): VNode {
  // The API gives an entry with its layers merged, so every field of an override starts out as set.
  const own = entry?.origin === layer ? entry : undefined;
  const [draft, setDraft] = useState({
    type: "",
    // A type without a label is listed under its own name.
    label: own && own.label !== own.event_type ? own.label : "",
    category: own?.category ?? "",
    severity: own?.severity ?? "",
  });
  const bind = binder(draft, setDraft);
  const eventType = entry?.event_type ?? draft.type.trim();
  const listed = entries.find(({ event_type }) => event_type === eventType);
  const inherited = listed?.origin === layer ? undefined : listed;
  const save = async (): Promise<void> => {
    if (!eventType) throw fieldError("type", "Must not be blank");
    // Saving would replace that override unseen.
    if (!entry && listed?.origin === layer)
      throw fieldError("type", "Already has an override. Edit that one");
    await send("PUT", pathOf(path, eventType), {
      label: draft.label.trim() || undefined,
      category: draft.category || undefined,
      severity: draft.severity || undefined,
    });
    toast(`Saved the override of ${eventType}`);
    onClose();
    onDone(eventType);
  };
  return (
    <Form submit="Save override" onSubmit={save} onCancel={onClose}>
      {!entry && (
        <Input
          path="type"
          label="Event type"
          required
          placeholder="invoice.viewed"
          hint="Exactly as events give it."
          {...bind("type")}
        />
      )}
      <Input
        path="label"
        label="Label"
        placeholder={inherited?.label}
        hint="Leave it empty for the default."
        {...bind("label")}
      />
      <div class="columns">
        <Select
          path="category"
          label="Category"
          choices={choicesOf(CATEGORIES, inherited?.category)}
          {...bind("category")}
        />
        <Select
          path="severity"
          label="Severity"
          choices={choicesOf(SEVERITIES, inherited?.severity)}
          {...bind("severity")}
        />
      </div>
      <p class="muted">
        {layer === "operator" && "It applies to every tenant, beneath their own overrides. "}
        Events already recorded keep their category and severity.
      </p>
    </Form>
  );
}

/** Edits `entry`, or adds one. The form exists only while it is open, so it always starts from what is saved. */
export function EditOverride(props: FormProps): VNode {
  const [isOpen, setOpen] = useState(false);
  const close = (): void => setOpen(false);
  const title = props.entry && `Edit ${props.entry.event_type}`;
  return (
    <>
      <Button
        kind={title ? "quiet" : props.layer === "operator" ? "primary" : undefined}
        label={title}
        onClick={() => setOpen(true)}
      >
        {title ? "Edit" : "Add override"}
      </Button>
      {isOpen && (
        <Dialog title={title ?? "Add an override"} onClose={close}>
          <OverrideForm {...props} onClose={close} />
        </Dialog>
      )}
    </>
  );
}

export function RemoveOverride({
  path,
  entry: { event_type },
  onDone,
}: OverrideProps & { entry: EventType }): VNode {
  const remove = async (): Promise<void> => {
    await send("DELETE", pathOf(path, event_type));
    toast(`Removed the override of ${event_type}`);
  };
  return (
    <FormDialog
      opener="Remove"
      openerKind="quiet"
      openerLabel={`Remove the override of ${event_type}`}
      title={`Remove the override of ${event_type}?`}
      submit="Remove override"
      danger
      onSubmit={remove}
      onDone={() => onDone(event_type)}
    >
      <p>
        The type goes back to its defaults, or leaves this list if it has none. Its events are still recorded.
      </p>
    </FormDialog>
  );
}
