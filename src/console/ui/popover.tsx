import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Icon } from "./icon.tsx";

interface PopoverProps {
  class: string;
  label: string;
  /** The content of the button that opens it. */
  opener: ComponentChildren;
  children(close: () => void): ComponentChildren;
}

/** A panel below a button. Escape closes it, and so does a click or the focus going elsewhere. */
export function Popover({ class: style, label, opener, children }: PopoverProps): VNode {
  const [isOpen, setOpen] = useState(false);
  const whole = useRef<HTMLDivElement>(null);
  const close = (): void => {
    // It may have closed already, while something that it began went on.
    if (whole.current?.contains(document.activeElement)) whole.current.querySelector("button")?.focus();
    setOpen(false);
  };
  useLayoutEffect(() => {
    if (!isOpen) return;
    const controller = new AbortController();
    const { signal } = controller;
    for (const name of ["pointerdown", "focusin"])
      addEventListener(name, ({ target }) => whole.current?.contains(target as Node) || setOpen(false), {
        signal,
      });
    addEventListener("keydown", ({ key }) => key === "Escape" && close(), { signal });
    return () => controller.abort();
  }, [isOpen]);
  return (
    <div ref={whole} class={`popover ${style}`}>
      <button type="button" aria-label={label} aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        {opener}
        <Icon of="chevron" />
      </button>
      {isOpen && <div class="panel">{children(close)}</div>}
    </div>
  );
}
