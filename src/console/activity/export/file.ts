export const BROKE_OFF = "The export broke off, and nothing was saved. Try again";

export function fileNameOf({ headers }: Response): string {
  return /filename="(.+)"/.exec(headers.get("content-disposition") ?? "")?.[1] ?? "audit-log";
}

export function saveFile(name: string, content: Blob): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
