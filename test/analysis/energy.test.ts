import { describe, expect, it } from "vitest";
import { loadModel, parseModel } from "../../index.js";

describe("the energy balance", () => {
  it("finds half of a charging capacitor's energy in the resistor", () => {
    const { energy } = parseModel("rc\nV1 a 0 10\nR1 a b 1\nC1 b 0 1u\n.tran 1u 1m uic", "netlist").run({
      energy: true,
    });
    const wanted = { supplied: 1e-4, stored: 5e-5, dissipated: 5e-5, jumps: 0, residual: 0 };
    for (const [name, value] of Object.entries(wanted)) expect(energy![name]).toBeCloseTo(value, 13);
  });

  it("finds it in the jump when there is no resistor", () => {
    const { energy } = parseModel("c\nV1 a 0 10\nC1 a 0 1u IC=0\n.tran 1u 1m uic", "netlist").run({
      energy: true,
    });
    const wanted = { supplied: 1e-4, stored: 5e-5, dissipated: 0, jumps: 5e-5, residual: 0 };
    for (const [name, value] of Object.entries(wanted)) expect(energy![name]).toBeCloseTo(value, 13);
  });

  it.each([false, true])("closes for a system of four units (fused: %s)", (fused) => {
    const { energy } = loadModel("examples/buck/system.yaml").run({ energy: true, stop: 0.02, fused });
    expect(energy!.supplied).toBeGreaterThan(1);
    expect(Math.abs(energy!.residual)).toBeLessThan(1e-8 * energy!.supplied);
  });
});
