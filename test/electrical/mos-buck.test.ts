import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { loadModel } from "../../index.js";

const FILE = fileURLToPath(new URL("mos-buck.cir", import.meta.url));
/** V or A. The references come from ngspice at a step of 1 ns, and hold to about three digits. */
const TOLERANCE = 3e-3;

test.each([
  ["standard", {}, { mean: 1.8, peak: 1.822, ipeak: 0.636, ilow: 0.12, ihigh: 0.241 }],
  [
    "sliding",
    { l: 4e-6, c: 10e-6, r11: 10e3, r21: 8e6, c11: 10e-12 },
    { mean: 1.8, peak: 1.812, ilow: 0.093, ihigh: 0.299 },
  ],
])("the closed-loop MOS buck settles with its %s compensator", (_, set, expected) => {
  const { measures } = loadModel(FILE, { set }).run();
  for (const [name, value] of Object.entries(expected))
    expect(Math.abs(measures[name]! - value), `${name} is ${measures[name]}`).toBeLessThan(TOLERANCE);
});
