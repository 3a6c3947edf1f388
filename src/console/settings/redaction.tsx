import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { namingItems, send } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { splitLines } from "../format.ts";
import { Button } from "../ui/buttons.tsx";
import { Input } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Card } from "../ui/states.tsx";
import { toast } from "../ui/toasts.tsx";

const SECRET_NAMES = [
  "password",
  "token",
  "secret",
  "authorization",
  "api_key",
  "apikey",
  "cookie",
  "set-cookie",
  "access_token",
  "refresh_token",
  "client_secret",
  "private_key",
];

function pathOf(name: string): string {
  return `data.**.${name}`;
}

function RedactionForm(): VNode {
  const { api, tenant, reload } = useWorkspace();
  const [text, setText] = useState(tenant.redact.join("\n"));
  const paths = splitLines(text);
  const has = (name: string): boolean => paths.some((path) => path.toLowerCase() === pathOf(name));
  const add = (names: string[]): void =>
    setText([...paths, ...names.filter((name) => !has(name)).map(pathOf)].join("\n"));
  const remove = (name: string): void =>
    setText(paths.filter((path) => path.toLowerCase() !== pathOf(name)).join("\n"));
  const save = async (): Promise<void> => {
    await send("PATCH", api, { redact: paths }).catch(namingItems("redact", paths));
    toast("Redaction saved");
    reload();
  };
  return (
    <Form submit="Save redaction" onSubmit={save}>
      <Input
        path="redact"
        label="Paths to redact"
        rows={4}
        hint="One a line, such as data.password, in any letter case. * stands for one key, and ** for any depth."
        value={text}
        onChange={setText}
      />
      <fieldset class="field">
        <legend>Usual names of secrets</legend>
        <div class="actions">
          {SECRET_NAMES.map((name) => (
            <Button key={name} pressed={has(name)} onClick={() => (has(name) ? remove(name) : add([name]))}>
              <i class="dot" />
              {name}
            </Button>
          ))}
          <Button kind="link" onClick={() => add(SECRET_NAMES)}>
            Add them all
          </Button>
        </div>
      </fieldset>
    </Form>
  );
}

export function Redaction(): VNode {
  const { tenant, canForAll } = useWorkspace();
  return (
    <Card
      title="Redaction"
      lead='These values become "[redacted]" before an event is stored or sent. Earlier events stay as they are.'
    >
      {canForAll("manage_settings") ? (
        <RedactionForm />
      ) : (
        <p>{tenant.redact.join(", ") || "Nothing is redacted."}</p>
      )}
    </Card>
  );
}
