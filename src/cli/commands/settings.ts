import { InvalidArgumentError } from "commander";

export function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) {
    throw new InvalidArgumentError("Give a whole number from 0 to 65535.");
  }
  return Number(text);
}

/** Reads an environment variable that is true or false. */
export function readSwitch(name: string, fallback: boolean): boolean {
  const text = process.env[name];
  const value = text?.trim().toLowerCase() || String(fallback);
  if (value !== "true" && value !== "false") throw new Error(`${name} must be true or false, not "${text}".`);
  return value === "true";
}
