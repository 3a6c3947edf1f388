import { printParseErrorCode, visit } from "jsonc-parser";
import { invalid, Problem } from "./problem.ts";
import { pathText } from "./validate.ts";

interface SyntaxFault {
  reason: string;
  line: number;
  column: number;
  path: (string | number)[];
}

/** The runtime's own message gives no position for some faults, and quotes the text, which may be secret. */
function firstFault(text: string): SyntaxFault | undefined {
  let fault: SyntaxFault | undefined;
  let pathNow = (): SyntaxFault["path"] => [];
  const follow = (
    _offset: number,
    _length: number,
    _line: number,
    _column: number,
    supplier: typeof pathNow,
  ): void => {
    pathNow = supplier;
  };
  try {
    const onError = (code: number, _offset: number, _length: number, line: number, column: number): never => {
      const reason = printParseErrorCode(code)
        .replace(/\B[A-Z]/g, " $&")
        .toLowerCase();
      fault = { reason, line: line + 1, column: column + 1, path: pathNow().slice(0, 8) };
      throw fault;
    };
    visit(text, { onObjectBegin: follow, onArrayBegin: follow, onError }, { disallowComments: true });
  } catch {
    // Thrown above to stop at the first fault, or by text nested too deeply to follow.
  }
  return fault;
}

/** Says where the end of `before` lies in a JSON or NDJSON text. */
export function locateText(before: string): string {
  const lines = before.split(/\r\n|\r|\n/);
  const [index] = before.trimStart().startsWith("[") ? (firstFault(before)?.path ?? []) : [];
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}${index === undefined ? "" : `, in item [${index}]`}`;
}

/** `within` places the text in a larger body: its position in the batch, and all that comes before it. */
export function unreadableJson(
  text: string,
  thrown: unknown,
  within?: { before: string; index: number },
): Problem {
  const prefix = within ? [within.index] : [];
  if (thrown instanceof RangeError) return invalid(pathText(prefix), "Is nested far too deeply");
  const lines = (within?.before ?? "").split(/\r\n|\r|\n/);
  const fault = firstFault(" ".repeat(lines.at(-1)?.length ?? 0) + text);
  const path = pathText([...prefix, ...(fault?.path ?? [])]).slice(0, 200);
  const message = fault
    ? `Not valid JSON at line ${lines.length - 1 + fault.line}, column ${fault.column}: ${fault.reason}`
    : `Not valid JSON${within ? ` at line ${lines.length}` : ""}`;
  return new Problem("unreadable_body", path ? `${message} (in ${path})` : message, [{ path, message }]);
}
