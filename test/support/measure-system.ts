import { expect } from "vitest";
import { parseModel } from "../../index.js";

/** Runs a system that is given as the object which its file would hold. */
export function runSystem(system: object, options: { fused?: boolean } = {}) {
  return parseModel(JSON.stringify({ commutate: 1, ...system }, null, 1), "system").run(options);
}

/** Runs a system with each key of `expected` as a measure, and compares to a relative tolerance (absolute at 0). */
export function expectMeasures(
  system: object,
  expected: Record<string, number>,
  { tolerance = 1e-9, fused = false } = {},
) {
  const entries = Object.entries(expected);
  const measure = Object.fromEntries(entries.map(([text], index) => [`m${index}`, text]));
  const result = runSystem({ ...system, measure }, { fused });
  entries.forEach(([text, value], index) => {
    const measured = result.measures[`m${index}`] ?? NaN;
    const error = Math.abs(measured - value) / (Math.abs(value) || 1);
    expect(error, `${text} is ${measured}, not ${value}`).toBeLessThanOrEqual(tolerance);
  });
  return result;
}
