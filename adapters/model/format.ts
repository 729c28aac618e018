import { extname } from "node:path";
import { InputError } from "../../fmu/errors.js";

export type ModelFormat = "netlist" | "system";

/** Netlists come under any number of extensions, so a netlist is whatever is nothing else. */
export function formatOf(file: string): ModelFormat {
  const extension = extname(file).toLowerCase();
  if (extension === ".yaml" || extension === ".yml") return "system";
  if ([".xml", ".json", ".csv", ".fmu", ".ssp", ".asc"].includes(extension))
    throw new InputError(`A ${extension} file cannot be run. Give a SPICE netlist or a .yaml system file.`, {
      file,
    });
  return "netlist";
}
