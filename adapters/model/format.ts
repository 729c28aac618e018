import { extname } from "node:path";
import { InputError } from "../../fmu/errors.js";
import type { ImportOptions } from "../import/lone-archive.js";

export type ModelFormat = "netlist" | "system";

/** Whether a file is an FMU or an SSP package. */
export function isArchive(file: string): boolean {
  return /\.(fmu|ssp)$/i.test(file);
}

/** Netlists come under any number of extensions, so a netlist is whatever is nothing else. */
export function formatOf(file: string): ModelFormat {
  const extension = extname(file).toLowerCase();
  if (extension === ".yaml" || extension === ".yml") return "system";
  if ([".xml", ".json", ".csv", ".asc"].includes(extension))
    throw new InputError(
      `A ${extension} file cannot be run. Give a SPICE netlist, a .yaml system file, an .fmu or an .ssp.`,
      {
        file,
      },
    );
  return "netlist";
}

/** These options would be ignored for a netlist or a system file. */
export function refuseImportOptions(options: ImportOptions): void {
  const given = (["isolation", "step", "inputs"] as const).find((name) => options[name] !== undefined);
  if (given)
    throw new InputError(
      `The option "${given}" is for .fmu and .ssp files. A system file says this in its units.`,
    );
}
