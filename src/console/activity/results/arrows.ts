/** Up and Down move the focus between the elements marked `data-stop` within the element that handles the key. */
export function moveByArrows(event: KeyboardEvent): void {
  const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const stops = [...(event.currentTarget as Element).querySelectorAll<HTMLElement>("[data-stop]")];
  const shown = by ? stops.filter((stop) => stop.checkVisibility()) : [];
  const at = shown.indexOf(event.target as HTMLElement);
  if (!by || at < 0) return;
  event.preventDefault();
  shown[at + by]?.focus();
}
