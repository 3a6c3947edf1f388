import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";

const EVENT = "auditwire:toast";
const SHOWN_MS = { good: 4000, bad: 10_000 };

interface Toast {
  text: string;
  tone: "good" | "bad";
}

export function toast(text: string, tone: Toast["tone"] = "good"): void {
  dispatchEvent(new CustomEvent<Toast>(EVENT, { detail: { text, tone } }));
}

export function Toasts(): VNode {
  const [shown, setShown] = useState<Toast>();
  useEffect(() => {
    const show = (event: Event): void => setShown((event as CustomEvent<Toast>).detail);
    addEventListener(EVENT, show);
    return () => removeEventListener(EVENT, show);
  }, []);
  useEffect(() => {
    const timer = shown && setTimeout(() => setShown(undefined), SHOWN_MS[shown.tone]);
    return () => clearTimeout(timer);
  }, [shown]);
  return (
    <div class="toasts" role="status">
      {shown && <div class={`toast ${shown.tone}`}>{shown.text}</div>}
    </div>
  );
}
