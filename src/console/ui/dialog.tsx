import { type ComponentChildren, isValidElement, type VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Button } from "./buttons.tsx";
import { Form } from "./form.tsx";

interface DialogProps {
  title: string;
  /** At the side of the page, for details. */
  drawer?: boolean;
  /** Left out when only a button of the content may close it. */
  onClose?(): void;
  children: ComponentChildren;
}

export function Dialog({ title, drawer, onClose, children }: DialogProps): VNode {
  const element = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const opener = document.activeElement;
    const dialog = element.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>("input, select, textarea")?.focus();
    return () => {
      dialog?.close();
      if (opener instanceof HTMLElement) opener.focus();
    };
  }, []);
  const cancel = (event: Event): void => {
    event.preventDefault();
    onClose?.();
  };
  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: a click on the backdrop does what Escape does
    <dialog
      ref={element}
      class={drawer ? "drawer" : undefined}
      aria-labelledby={titleId}
      // A browser lets a second Escape through `cancel`.
      closedby={onClose ? undefined : "none"}
      onCancel={cancel}
      onClick={(event) => drawer && event.target === element.current && onClose?.()}
    >
      <div class="dialog-body">
        <div class="card-title">
          <h2 id={titleId} class="dialog-title">
            {title}
          </h2>
          {onClose && (
            <Button kind="quiet" label="Close" onClick={onClose}>
              ✕
            </Button>
          )}
        </div>
        {children}
      </div>
    </dialog>
  );
}

interface FormDialogProps {
  /** The text of the button that opens it. */
  opener: string;
  openerLabel?: string;
  openerKind?: "primary" | "quiet";
  title: string;
  submit: string;
  danger?: boolean;
  /** An element that it returns is shown in place of the form, such as a new secret. Otherwise the dialog closes. */
  onSubmit(): Promise<unknown>;
  /** Runs once the dialog has closed after a success. */
  onDone?(): void;
  children: ComponentChildren;
}

/** A button that asks for confirmation or a few fields before it acts. */
export function FormDialog({
  opener,
  openerLabel,
  openerKind,
  title,
  submit,
  danger,
  onSubmit,
  onDone,
  children,
}: FormDialogProps): VNode {
  const [shown, setShown] = useState<"form" | VNode>();
  const close = (succeeded: boolean): void => {
    setShown(undefined);
    if (succeeded) onDone?.();
  };
  const run = async (): Promise<void> => {
    const result = await onSubmit();
    if (isValidElement(result)) setShown(result);
    else close(true);
  };
  return (
    <>
      <Button kind={openerKind} label={openerLabel} onClick={() => setShown("form")}>
        {opener}
      </Button>
      {shown && (
        <Dialog
          key={shown === "form"}
          title={title}
          onClose={shown === "form" ? () => close(false) : undefined}
        >
          {shown === "form" ? (
            <Form submit={submit} danger={danger} onSubmit={run} onCancel={() => close(false)}>
              {children}
            </Form>
          ) : (
            <>
              {shown}
              <div class="actions end">
                {/* The second half of a double click on the form's button can land here. */}
                <button type="button" class="primary" onClick={({ detail }) => detail < 2 && close(true)}>
                  Done
                </button>
              </div>
            </>
          )}
        </Dialog>
      )}
    </>
  );
}
