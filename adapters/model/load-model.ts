import { createModel, type LoadedModel } from "../../analysis/loaded-model.js";
import { InputError } from "../../fmu/errors.js";
import { loadKernel } from "../kernel/load-kernel.js";
import { parseSystem } from "../system-file/read-system.js";
import { normaliseText, readText } from "../text/read-text.js";
import { formatOf, type ModelFormat } from "./format.js";
import { parseLoneNetlist } from "./lone-netlist.js";

export interface LoadOptions {
  /** Values that replace those of the model's parameters. */
  readonly set?: Readonly<Record<string, number>>;
}

/** Reads a system file (`.yaml`) or a SPICE netlist. Bad input throws `InputError`. */
export function loadModel(file: string, options: LoadOptions = {}): LoadedModel {
  return parseModel(readText(file), formatOf(file), { ...options, file });
}

/** The same from text. `file` names it in messages, and other files are sought beside it. */
export function parseModel(
  text: string,
  format: ModelFormat,
  { set = {}, file = format }: LoadOptions & { readonly file?: string } = {},
): LoadedModel {
  const values = new Map(Object.entries(set));
  for (const [name, value] of values) {
    if (!Number.isFinite(value)) throw new InputError(`"${name}" must be a finite number, not ${value}.`);
  }
  if (format !== "netlist" && format !== "system")
    throw new InputError(`The format is "netlist" or "system", not "${format}".`);
  const parse = format === "system" ? parseSystem : parseLoneNetlist;
  return createModel(loadKernel(), parse(normaliseText(text), file, values));
}
