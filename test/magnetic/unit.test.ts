import { describe, expect, it } from "vitest";
import { MU0 } from "../../magnetic/saturation.js";
import { expectMeasures, runSystem } from "../support/measure-system.js";

const [area, length, mur, gapLength] = [1e-4, 0.08, 2000, 2e-4];
const coil = { type: "winding", turns: 20, nodes: ["a", "0"] };
const core = { type: "linear-core", area, length, mur, nodes: ["a", "b"] };
const gap = { type: "air-gap", area, length: gapLength, nodes: ["b", "0"] };
const reluctance = (length / mur + gapLength) / (MU0 * area);
const inductance = 400 / reluctance;

const coupled = (stop, netlist, elements, couple = [["e.L1", "m.coil"]]) => ({
  stop,
  units: { e: { kind: "electrical", netlist }, m: { kind: "magnetic", elements } },
  couple,
});
const BOTH = [
  ["e.L1", "m.coil"],
  ["e.L2", "m.second"],
];

describe.each([false, true])("a magnetic unit (fused: %s)", (fused) => {
  it("makes a gapped choke", () => {
    const system = coupled(1e-4, "V1 in 0 10\nR1 in a 2\nL1 a 0 1\n", { coil, core, gap });
    const i = 5 * -Math.expm1((-2 * 1e-4) / inductance);
    const flux = (20 * i) / reluctance;
    expectMeasures(system, { "find e.i(L1) at=100u": i }, { fused });
    const signals = {
      "i(coil)": i,
      "mmf(coil)": 20 * i,
      "flux(coil)": flux,
      "b(core)": flux / area,
      "h(core)": flux / area / (MU0 * mur),
      "mmf(gap)": (flux * gapLength) / (MU0 * area),
    };
    const expected = Object.entries(signals).map(([signal, value]) => [`find m.${signal} at=100u`, value]);
    expectMeasures(system, Object.fromEntries(expected), { fused, tolerance: 1e-6 });
  });

  it("starts from the inductor's initial current, with a leakage path in parallel", () => {
    const leak = { type: "leakage-path", permeance: 1e-7, nodes: ["a", "0"] };
    const system = coupled(1e-4, "R1 a 0 2\nL1 a 0 1 IC=3\n", { coil, core, gap, leak });
    expectMeasures(
      system,
      { "find e.i(L1) at=100u": 3 * Math.exp(-2e-4 / (inductance + 400e-7)) },
      { fused },
    );
  });

  it("makes a flyback with unity coupling", () => {
    const netlist = `V1 in 0 24\nVg g 0 PULSE(1 0 10u 1p 1p 1 2)\nL1 in d 1\nS1 d 0 g 0 SW1\nL2 0 s 1\nD1 s out D1\nVo out 0 12
.model SW1 SW(Ron=0 Vt=0.5)\n.model D1 D(Ron=0)\n`;
    const second = { type: "winding", turns: 5, nodes: ["0", "c"] };
    const system = coupled(2e-5, netlist, { coil, second, core, gap: { ...gap, nodes: ["b", "c"] } }, BOTH);
    const peak = (24 * 1e-5) / inductance;
    const expected = { "max e.i(L2)": 4 * peak, "find e.v(d) at=12u": 72, "find m.b(core) at=12.5u": 0.06 };
    expectMeasures(system, expected, { fused, tolerance: 1e-6 });
  });

  it("divides the flux between the legs of an E core", () => {
    const path = (r, from) => ({ type: "leakage-path", reluctance: r, nodes: [from, "0"] });
    const second = { type: "winding", turns: 10, nodes: ["a", "c"] };
    const system = coupled(
      1e-4,
      "V1 a 0 8\nL1 a 0 1\nL2 s 0 1\nR1 s 0 1e12\n",
      {
        coil: { ...coil, nodes: ["a", "b"] },
        centre: path(1e6, "b"),
        left: path(1e6, "a"),
        second,
        right: path(3e6, "c"),
      },
      BOTH,
    );
    expectMeasures(system, { "find e.v(s) at=50u": -1 }, { fused, tolerance: 1e-7 });
  });

  it("settles in deep saturation behind a resistor", () => {
    const elements = { coil, gap, core: { ...core, type: "saturable-core", bsat: 0.4 } };
    const system = coupled(1e-4, "V1 in 0 38\nR1 in a 1\nL1 a 0 1\n", elements);
    expectMeasures(system, { "find e.i(L1) at=100u": 38 }, { fused, tolerance: 1e-6 });
  });

  it("follows a saturable core into the knee", () => {
    const [bsat, h] = [0.4, 1500];
    const b = (2 / Math.PI) * bsat * Math.atan((Math.PI * h * MU0 * (mur - 1)) / (2 * bsat)) + MU0 * h;
    const t = (20 * b * area) / 38;
    const system = coupled(t, "V1 a 0 38\nL1 a 0 1\n", {
      coil,
      gap,
      core: { ...core, type: "saturable-core", bsat },
    });
    const expected = {
      "max e.i(L1)": (h * length + (b * gapLength) / MU0) / 20,
      "max m.h(core)": h,
      "max m.b(core)": b,
    };
    expectMeasures(system, expected, { fused, tolerance: 1e-5 });
  });
});

it.each([
  [
    { coil, core: { ...core, nodes: ["a", "mid"] }, gap: { ...gap, nodes: ["mdi", "0"] } },
    /No closed flux path/,
  ],
  [{ coil, second: coil, core, gap }, /"second", "coil" has no reluctance/],
  [{ coil, core, gap, second: { ...coil, nodes: ["b", "0"] } }, /"second" is not coupled/],
  [{ coils: coil, core, gap }, /no winding "coil". Did you mean "coils"/],
  [{ coil, leak: { type: "leakage-path", nodes: ["a", "0"] } }, /exactly one of/],
])("refuses a faulty magnetic circuit (%#)", (elements, message) => {
  expect(() => runSystem(coupled(1, "R1 a 0 1\nL1 a 0 1\n", elements))).toThrow(message);
});
