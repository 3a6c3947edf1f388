import { stat } from "node:fs/promises";
import { AuditwireError, messageOf } from "../../client/error.ts";
import type { Piece } from "../../verify/split.ts";
import { filesUnder } from "../files/folder.ts";
import { readPieces } from "../files/read.ts";
import { UsageError } from "../output.ts";

/** A file, on disk or in the bucket, that can be read more than once. */
export interface Source {
  name: string;
  read(): AsyncIterable<Piece[]>;
}

export async function* piecesOf({ name, read }: Source): AsyncGenerator<Piece[]> {
  try {
    yield* read();
  } catch (cause) {
    if (cause instanceof AuditwireError) throw cause;
    throw new UsageError(`Cannot read ${name}. ${messageOf(cause)}.`, { cause });
  }
}

async function filesAt(path: string): Promise<string[]> {
  const found = path === "-" ? undefined : await stat(path);
  if (found?.isDirectory()) return filesUnder(path);
  if (found?.isFile()) return [path];
  throw new Error(
    "A restore checks the copy before it sends it, so it cannot read a pipe. Save it to a file",
  );
}

export async function diskSources(paths: string[]): Promise<Source[]> {
  const files: string[][] = [];
  for (const path of paths) {
    try {
      files.push(await filesAt(path));
    } catch (cause) {
      throw new UsageError(`Cannot read ${path}. ${messageOf(cause)}.`, { cause });
    }
  }
  return files.flat().map((name) => ({ name, read: () => readPieces(name) }));
}
