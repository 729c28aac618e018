import { expect, test } from "vitest";
import { parseModel } from "../../index.js";

function run(netlist: string, ...measures: string[]) {
  const cards = measures.map((text, index) => `.meas tran m${index} ${text}`);
  const models = [".model IDEAL D(Ron=0)", ".model SHARP SW(Ron=0 Vt=0)"];
  const result = parseModel(["Sliding", netlist, ...models, ...cards].join("\n"), "netlist").run();
  return { values: Object.values(result.measures) as number[], warnings: result.warnings };
}

test("a boost slides on its current limit, and leaves the surface when its source fails", () => {
  // On the surface C v v' = Vin I - v^2 / R, so v^2 relaxes to Vin I R with the time constant R C / 2.
  const { values, warnings } = run(
    `V1 in 0 PULSE(10 0 2m 0 0)
     VR ref 0 2
     VS in x 0
     H1 sense 0 VS 1
     L1 x a 100u IC=2
     S1 a 0 ref sense SHARP
     D1 a out IDEAL
     C1 out 0 100u IC=12
     R1 out 0 20
     .tran 10u 3m uic`,
    "find v(out) at=1m",
    "avg i(L1) from=0.5m to=1.5m",
    "find i(L1) at=3m",
  );
  expect(values[0]).toBeCloseTo(Math.sqrt(400 + (144 - 400) * Math.exp(-1)), 3);
  expect(values[1]).toBeCloseTo(2, 6);
  expect(values[2]).toBeCloseTo(2, 2);
  expect(warnings).toEqual([expect.stringMatching(/S1 .* from t = 0 s to t = 0\.00(2|1999)/)]);
});

test("events that accumulate in finite time come to rest there", () => {
  // x' = -sgn x + 2 sgn y, y' = -2 sgn x - sgn y from (1, 1): |x| + |y| falls at 2 a second.
  const { values, warnings } = run(
    `C1 x 0 1 IC=1
     C2 y 0 1 IC=1
     B1 0 x I = -(v(x) > 0 ? 1 : -1) + 2 * (v(y) > 0 ? 1 : -1)
     B2 0 y I = -2 * (v(x) > 0 ? 1 : -1) - (v(y) > 0 ? 1 : -1)
     .tran 10m 2 uic`,
    "find par('abs(v(x)) + abs(v(y))') at=0.75",
    "max par('abs(v(x)) + abs(v(y))') from=1.01",
  );
  expect(values[0]).toBeCloseTo(0.5, 12);
  expect(values[1]).toBeLessThan(1e-4);
  expect(warnings[0]).toMatch(/from t = (1|0\.999)/);
});

test("a switch that closes on its own voltage holds the mean of that voltage at its threshold", () => {
  const { values, warnings } = run(
    `V1 in 0 1
     R1 in a 1
     S1 a 0 a 0 SELF
     .model SELF SW(Ron=0 Vt=0.3)
     .tran 1u 1m uic`,
    "avg v(a)",
    "avg i(R1)",
  );
  expect(values[0]).toBeCloseTo(0.3, 4);
  expect(values[1]).toBeCloseTo(0.7, 4);
  expect(warnings).toEqual([expect.stringContaining("S1")]);
});

test("a fast comparator on a carrier is not taken for chatter", () => {
  const { values, warnings } = run(
    `V1 in 0 1
     VC carrier 0 SIN(0 1 300Meg 0.99m)
     S1 in a carrier 0 SHARP
     R1 a 0 1
     .tran 1u 1m uic`,
    "avg v(a) from=0.99m",
  );
  expect(values[0]).toBeCloseTo(0.5, 9);
  expect(warnings).toEqual([]);
});
