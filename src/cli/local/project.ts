import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** Found by the package's name, since this file runs from src in a clone and from dist once installed. */
export const PACKAGE_ROOT = dirname(createRequire(import.meta.url).resolve("auditwire/package.json"));
export const CONFIG_PATH = join(PACKAGE_ROOT, "wrangler.toml");

/** Not in wrangler.toml, where it would stop `wrangler deploy` on an account without R2. */
export const ARCHIVE_BUCKET = { binding: "ARCHIVE", bucket_name: "auditwire-archive" };
