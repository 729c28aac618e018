import { loadKernel } from "../../adapters/kernel/load-kernel.js";
import { compile, type CompileOptions } from "../../fmu/equations/compile.js";
import type { Model } from "../../fmu/equations/model.js";
import { kernelFmu } from "../../fmu/kernel-fmu.js";

/** Instantiates a model as one unit, with its variables by name. With `events` it is left in Event Mode. */
export function stepAlone(
  model: Model,
  {
    events = false,
    set = {},
    ...options
  }: CompileOptions & { events?: boolean; set?: Record<string, number> } = {},
) {
  const warnings: string[] = [];
  const fmu = kernelFmu(loadKernel(), compile(model, options));
  const unit = fmu.instantiate({
    instanceName: model.name,
    eventModeUsed: events,
    earlyReturnAllowed: events,
    warn: (message) => warnings.push(message),
  });
  const variable = (name: string) => fmu.description.variables.find((each) => each.name === name)!;
  const alone = {
    unit,
    warnings,
    variable,
    time: 0,
    get(name: string) {
      const values = new Float64Array(1);
      unit.getFloat64([variable(name).valueReference], values);
      return values[0];
    },
    set: (name: string, value: number) => unit.setFloat64([variable(name).valueReference], [value]),
    stepTo(time: number) {
      const result = { ...unit.doStep(alone.time, time - alone.time) };
      alone.time = result.lastSuccessfulTime;
      return result;
    },
  };
  for (const [name, value] of Object.entries(set)) alone.set(name, value);
  unit.enterInitializationMode(0);
  unit.exitInitializationMode();
  return alone;
}
