import type { Variable } from "../fmu/equations/expression.js";
import { InputError, type Place } from "../fmu/errors.js";
import type { SystemDescription } from "./description.js";
import { suggest } from "./phrase.js";

/** The declared name that `name` stands for. Letter case counts only where two names differ by nothing else. */
export function findParameterName(names: Iterable<string>, name: string, place?: Place): string {
  const all = [...names];
  const found = all.includes(name) ? name : all.find((other) => other.toLowerCase() === name.toLowerCase());
  if (found !== undefined) return found;
  throw new InputError(`There is no parameter "${name}".${suggest(name, all, "parameters")}`, place);
}

/** A parameter that can take a new value without compiling again. */
export function findSettable({ parameters }: SystemDescription, name: string, place?: Place): Variable {
  const declared = findParameterName(parameters.keys(), name, place);
  const value = parameters.get(declared)!;
  if (value.kind === "variable" && value.name.toLowerCase() === declared.toLowerCase()) return value;
  throw new InputError(`The parameter "${declared}" is computed from others. Change those instead.`, place);
}
