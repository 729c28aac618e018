import { expect } from "vitest";
import { parseModel } from "../../index.js";

/** Far inside the 1e-5 of the reference cases, and well above the rounding of a run. */
const TOLERANCE = 1e-7;
const ENERGY_TOLERANCE = 1e-8;

export const IDEAL_MODELS = ".model IDEAL D(Ron=0)\n.model CLOSER SW(Ron=0 Vt=0.5)";

/**
 * Runs a netlist with one `.meas` for each key, and checks the values and the energy balance. An expected zero
 * is held to the tolerance in absolute terms. Gives the warnings.
 */
export function expectMeasures(netlist: string, expected: Record<string, number>, tolerance = TOLERANCE) {
  const cards = Object.keys(expected).map((text, index) => `.meas tran m${index} ${text}`);
  const model = parseModel(["Test", netlist, IDEAL_MODELS, ...cards].join("\n"), "netlist");
  const { measures, warnings, energy } = model.run({ energy: true });
  Object.entries(expected).forEach(([text, value], index) => {
    const measured = measures[`m${index}`] ?? NaN;
    const message = `${text} is ${measured}, not ${value}`;
    expect(Math.abs(measured - value), message).toBeLessThanOrEqual(tolerance * (Math.abs(value) || 1));
  });
  const { residual, ...terms } = energy!;
  const throughput = Math.max(1e-6, ...Object.values(terms).map(Math.abs));
  expect(Math.abs(residual), `energy ${JSON.stringify(energy)}`).toBeLessThanOrEqual(
    ENERGY_TOLERANCE * throughput,
  );
  return warnings;
}

/** The same, for a circuit that must give no warning. */
export function expectQuiet(netlist: string, expected: Record<string, number>, tolerance = TOLERANCE) {
  expect(expectMeasures(netlist, expected, tolerance)).toEqual([]);
}
