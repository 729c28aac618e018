import { expectMeasures } from "../support/measure-system.js";

export const control = (stop, blocks) => ({ stop, units: { c: { kind: "control", blocks } } });
export const check = (stop, blocks, expected, tolerance = 1e-9) =>
  expectMeasures(control(stop, blocks), expected, { tolerance });
/** Checks constant outputs. */
export const values = (blocks, expected, tolerance?) =>
  check(
    1,
    blocks,
    Object.fromEntries(Object.entries(expected).map(([name, value]) => [`find c.${name} at=0.5`, value])),
    tolerance,
  );
export const clock = { type: "pulse", period: 1, width: 0.5, delay: 0.25 };
export const sine = (frequency, more = {}) => ({ type: "sine", frequency, ...more });
export const mains = (frequency, phase = 0) =>
  sine(frequency, { amplitude: 325, phase: [90 + phase, phase - 30, phase - 150] });
