import { zipSync, type Zippable } from "fflate";

/** One date for every entry, so that the same model gives the same bytes. */
const DATE = new Date(2000, 0, 1);

/** A zip archive within the limits of FMI and SSP: deflate or store, and no data descriptors. */
export function zip(files: ReadonlyMap<string, string | Uint8Array>): Uint8Array {
  const entries: Zippable = {};
  for (const [path, content] of files) {
    const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
    entries[path] = [bytes, { level: path.endsWith(".fmu") ? 0 : 6 }];
  }
  return zipSync(entries, { mtime: DATE });
}
