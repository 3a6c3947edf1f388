import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";
import { useFieldError } from "./form.tsx";

interface FieldProps<Value> {
  /** The field's path in the API's errors. */
  path?: string;
  label: string;
  hint?: ComponentChildren;
  value: Value;
  onChange(value: Value): void;
}

interface Control {
  id: string;
  "aria-invalid": boolean;
  "aria-describedby": string;
}

function Field({
  path,
  label,
  hint,
  children,
}: Omit<FieldProps<never>, "value" | "onChange"> & { children(control: Control): VNode }): VNode {
  const id = useId();
  const error = useFieldError(path);
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, "aria-invalid": error !== "", "aria-describedby": `${id}-note` })}
      <div id={`${id}-note`} class={error ? "note error" : "note"}>
        {error || hint}
      </div>
    </div>
  );
}

interface InputProps extends FieldProps<string> {
  type?: "text" | "password" | "date" | "datetime-local" | "search";
  numeric?: boolean;
  placeholder?: string;
  required?: boolean;
  /** Makes it a box of this many lines, in a fixed-width font. */
  rows?: number;
  suggestions?: string[];
}

export function Input({
  type = "text",
  numeric,
  placeholder,
  required,
  rows,
  suggestions,
  value,
  onChange,
  ...field
}: InputProps): VNode {
  const onInput = ({ currentTarget }: { currentTarget: { value: string } }): void =>
    onChange(currentTarget.value);
  const common = { value, placeholder, required, onInput, spellcheck: false, autocapitalize: "off" } as const;
  return (
    <Field {...field}>
      {(control) =>
        rows ? (
          <textarea rows={rows} {...common} {...control} />
        ) : (
          <>
            <input
              type={type as "text"}
              inputMode={numeric ? "decimal" : undefined}
              autocomplete="off"
              list={suggestions && `${control.id}-list`}
              {...common}
              {...control}
            />
            {suggestions && (
              <datalist id={`${control.id}-list`}>
                {suggestions.map((text) => (
                  <option key={text} value={text} />
                ))}
              </datalist>
            )}
          </>
        )
      }
    </Field>
  );
}

export type Choice = readonly [value: string, text: string];

export function Select({
  choices,
  value,
  onChange,
  ...field
}: FieldProps<string> & { choices: readonly Choice[] }): VNode {
  // A value from the address or the API may not be one of the usual choices.
  const all = choices.some(([candidate]) => candidate === value)
    ? choices
    : [...choices, [value, value] as const];
  return (
    <Field {...field}>
      {(control) => (
        <select value={value} onChange={(event) => onChange(event.currentTarget.value)} {...control}>
          {all.map(([candidate, text]) => (
            <option key={candidate} value={candidate}>
              {text}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function Check({ path, label, hint, value, onChange }: FieldProps<boolean>): VNode {
  const id = useId();
  const error = useFieldError(path);
  return (
    <div class="check">
      <input
        id={id}
        type="checkbox"
        checked={value}
        aria-invalid={error !== ""}
        aria-describedby={`${id}-note`}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />
      <label for={id}>{label}</label>
      <div id={`${id}-note`} class={error ? "note error" : "note"}>
        {error || hint}
      </div>
    </div>
  );
}

export function Checks({
  path,
  label,
  hint,
  choices,
  value,
  onChange,
}: FieldProps<string[]> & { choices: readonly Choice[] }): VNode {
  const error = useFieldError(path);
  return (
    <fieldset class="field">
      <legend>{label}</legend>
      <div class="checks">
        {choices.map(([choice, text]) => (
          <Check
            key={choice}
            label={text}
            value={value.includes(choice)}
            onChange={(on) => onChange(on ? [...value, choice] : value.filter((other) => other !== choice))}
          />
        ))}
      </div>
      <div class={error ? "note error" : "note"} role={error ? "alert" : undefined}>
        {error || hint}
      </div>
    </fieldset>
  );
}

/** Ties a field to one member of an object in state. */
export function binder<State>(
  state: State,
  setState: (state: State) => void,
): <Key extends keyof State>(key: Key) => Pick<FieldProps<State[Key]>, "value" | "onChange"> {
  return (key) => ({ value: state[key], onChange: (value) => setState({ ...state, [key]: value }) });
}
