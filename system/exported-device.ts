import type { Datasheet } from "../devices/datasheet.js";
import { addLosses } from "../devices/losses.js";
import { compile } from "../fmu/equations/compile.js";
import { apply, parameter, type Expr } from "../fmu/equations/expression.js";
import { Model } from "../fmu/equations/model.js";
import { InputError } from "../fmu/errors.js";
import { forAnyImporter, type UnitExport } from "./exported-unit.js";
import { findParameterName } from "./parameters.js";

const STATES = new Set(["conducting", "gate"]);
/** A state input counts as 1 above this. */
const THRESHOLD = 0.5;
/** degC. */
const START_TEMPERATURE = 25;

/** A datasheet's losses as a unit that watches a device in another simulator. `set` gives its variables. */
export function exportDevice(sheet: Datasheet, set: ReadonlyMap<string, number>): UnitExport {
  const place = { file: sheet.file };
  const name = sheet.partNumber || "device";
  const model = new Model(name);
  const state = (input: string): Expr => apply("gt", model.input(input), THRESHOLD);
  const device = {
    name,
    place,
    kind: /^diode$/i.test(sheet.type) ? "diode" : "switch",
    current: model.input("i", { unit: "A" }),
    voltage: model.input("v", { unit: "V" }),
    conducting: state("conducting"),
    gate: sheet.conductionGateOff && state("gate"),
  } as const;
  const temperature = model.input("tj", { unit: "degC", start: START_TEMPERATURE });
  const losses = addLosses(model, device, sheet, temperature, parametersOf(sheet, set));
  model.output("heat", losses.energy, "J");
  model.output("heat.conduction", losses.conduction.energy, "J");
  model.output("heat.switching", losses.switching.energy, "J");
  const compiled = compile(model, { discreteInputs: STATES, clockFree: true });
  return { unit: { ...forAnyImporter(compiled, STATES), plugs: [] }, warnings: sheet.warnings };
}

function parametersOf({ variables, file }: Datasheet, set: ReadonlyMap<string, number>): Map<string, Expr> {
  const names = variables.map(({ name }) => name);
  const given = new Map([...set].map(([name, value]) => [findParameterName(names, name, { file }), value]));
  return new Map(
    variables.map(({ name, default: fallback }) => {
      const value = given.get(name) ?? fallback;
      if (value === undefined)
        throw new InputError(`The variable "${name}" has no default. Add --set ${name}=VALUE.`, { file });
      return [name, parameter(name, value)];
    }),
  );
}
