import { expect, it } from "vitest";
import { loadKernel } from "../../adapters/kernel/load-kernel.js";
import { parseSystem } from "../../adapters/system-file/read-system.js";
import { makePlan } from "../../analysis/plan.js";
import { SystemSimulation } from "../../analysis/simulation.js";
import { strict } from "../support/strict-unit.js";
import { CUT_SYSTEMS } from "./cut-systems.js";

function measure(text: string, fused: boolean) {
  const system = parseSystem(`commutate: 1\n${text}`, "system.yaml", new Map());
  const stop = system.stop!;
  const plan = makePlan(loadKernel(), system, { stop, fused, energy: false, record: true, expose: false });
  const units = plan.units.map((unit) => ({ ...unit, fmu: strict(unit.fmu) }));
  const simulation = new SystemSimulation(system, { ...plan, units });
  simulation.advanceTo(stop);
  return simulation.finish().measures;
}

it.each(Object.entries(CUT_SYSTEMS))("gives the fused answer for %s", (_, [tolerance, text]) => {
  const split = measure(text, false);
  for (const [name, value] of Object.entries(measure(text, true))) {
    expect(Math.abs((split[name] ?? NaN) / (value ?? NaN) - 1), name).toBeLessThanOrEqual(tolerance);
  }
});
