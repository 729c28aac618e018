import type { SystemDescription } from "../../system/description.js";
import type { ImportOptions } from "../import/lone-archive.js";
import { formatOf, isArchive, refuseImportOptions } from "../model/format.js";
import { parseLoneNetlist } from "../model/lone-netlist.js";
import { readText } from "../text/read-text.js";

/** Reads a model file. A netlist does not wait for the YAML and XML parsers to load. */
export async function readModel(
  file: string,
  set: ReadonlyMap<string, number>,
  options: ImportOptions = {},
): Promise<SystemDescription> {
  if (isArchive(file)) return (await import("../import/lone-archive.js")).readArchive(file, set, options);
  refuseImportOptions(options);
  const parse =
    formatOf(file) === "system"
      ? (await import("../system-file/read-system.js")).parseSystem
      : parseLoneNetlist;
  return parse(readText(file), file, set);
}
