import { useCallback, useRef } from "preact/hooks";

/**
 * A ref for an element that comes and goes, as the chart does with each search.
 * The focus waits on the region around it, and returns unless the viewer has moved on.
 */
export function useKeptFocus(): (element: HTMLElement | null) => void {
  const shown = useRef<HTMLElement | null>(null);
  const waiting = useRef<HTMLElement | null>(null);
  return useCallback((element) => {
    if (element) {
      if (waiting.current === document.activeElement) element.focus({ preventScroll: true });
      waiting.current = null;
    } else if (shown.current && shown.current === document.activeElement) {
      waiting.current = shown.current.closest<HTMLElement>('[tabindex="-1"]');
      waiting.current?.focus({ preventScroll: true });
    }
    shown.current = element;
  }, []);
}
