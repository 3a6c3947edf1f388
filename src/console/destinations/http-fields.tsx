import type { VNode } from "preact";
import { binder, Check, type Choice, Input, Select } from "../ui/fields.tsx";
import type { HttpDraft } from "./draft.ts";
import { AUTH_FORMS, type AuthType, type DestinationType, VENDORS } from "./vendors.ts";

interface Props {
  type: DestinationType;
  /** Where this block stands in the destination. */
  path: string;
  value: HttpDraft;
  onChange(http: HttpDraft): void;
}

const METHODS = ["POST", "PUT", "PATCH", "GET", "DELETE"].map((name): Choice => [name, name]);

/** The address and credentials: all that most vendors need. */
export function ConnectionFields({ type, path, value: http, onChange }: Props): VNode {
  const { url, auth, tokenLabel } = VENDORS[type];
  const kinds = [...new Set([...auth, http.authType])];
  return (
    <>
      <Input
        path={`${path}.url`}
        label={url.label}
        required
        placeholder={url.example}
        hint={url.hint}
        suggestions={url.known}
        {...binder(http, onChange)("url")}
      />
      {kinds.length > 1 && (
        <Select
          label="Authentication"
          choices={kinds.map((kind) => [kind, AUTH_FORMS[kind].title])}
          value={http.authType}
          onChange={(kind) => onChange({ ...http, authType: kind as AuthType, auth: {} })}
        />
      )}
      <div class="columns">
        {AUTH_FORMS[http.authType].fields
          .filter(({ name }) => type === "http" || name !== "service")
          .map(({ name, label, secret, optional }) => {
            const text = http.auth[name] ?? "";
            const isKept = text.includes("••");
            return (
              <Input
                key={name}
                path={`${path}.auth.${name}`}
                label={`${(name === "token" && tokenLabel) || label}${optional ? " (optional)" : ""}`}
                type={secret ? "password" : "text"}
                value={secret && isKept ? "" : text}
                placeholder={secret && isKept ? "Stored. Type to replace it" : undefined}
                onChange={(typed) => onChange({ ...http, auth: { ...http.auth, [name]: typed } })}
              />
            );
          })}
      </div>
    </>
  );
}

export function RequestFields({ type, path, value: http, onChange }: Props): VNode {
  const bind = binder(http, onChange);
  return (
    <>
      <div class="columns">
        {type === "http" && (
          <Select path={`${path}.method`} label="Method" choices={METHODS} {...bind("method")} />
        )}
        {type === "http" && (
          <Input
            path={`${path}.success_status`}
            label="Success status"
            hint="2xx, or one such as 202"
            {...bind("success_status")}
          />
        )}
        <Input
          path={`${path}.timeout_seconds`}
          label="Timeout (seconds)"
          numeric
          hint="1 to 20"
          {...bind("timeout_seconds")}
        />
      </div>
      <Input
        path={`${path}.headers`}
        label="Extra headers"
        rows={2}
        placeholder="X-Team: security"
        hint="One on each line. Values are stored encrypted; leave a masked one to keep it."
        {...bind("headers")}
      />
      <Input
        path={`${path}.ca_cert`}
        label="Private CA or server certificate"
        rows={2}
        placeholder="-----BEGIN CERTIFICATE-----"
        hint="Only for a certificate that is not publicly trusted."
        {...bind("ca_cert")}
      />
      <Check path={`${path}.tls_verify`} label="Verify the server's certificate" {...bind("tls_verify")} />
    </>
  );
}
