import { describe, expect, it } from "vitest";
import { parseModel } from "../../index.js";

const measure = (circuit: string, ...cards: string[]) =>
  parseModel(
    `title\n${circuit}\n${cards.map((card, k) => `.meas tran m${k} ${card}`).join("\n")}`,
    "netlist",
  ).run();
const near = (...values: (number | null)[]) =>
  Object.fromEntries(values.map((value, k) => [`m${k}`, value === null ? null : expect.closeTo(value, 8)]));

describe("measures of power", () => {
  it("count phase and distortion", () => {
    const sources = `V1 a 0 SIN(0 10 50)\nI1 a 0 SIN(0 2 50 0 0 60)\nV2 b 0 SIN(0 10 50)\nI2 b 0 PULSE(-1 1 0 0 0 10m 20m)
      V3 c 0 SIN(-8 1 50)\nR3 c 0 1\n.tran 1m 40m uic`;
    const { measures } = measure(
      sources,
      "power v(a) current=-i(V1)",
      "power_factor v(a) current=-i(V1) from=20m",
      "power_factor v(b) current=-i(V2)",
      "ripple v(c)",
      "ripple v(a)",
    );
    expect(measures).toEqual(near(5, 0.5, Math.sqrt(8) / Math.PI, 25, null));
  });
});

describe("a harmonic", () => {
  it("of a square wave is 4 / (pi k) for odd k", () => {
    const cards = [3, 4].map((order) => `harmonic v(a) freq=50 order=${order}`);
    expect(measure("V1 a 0 PULSE(-1 1 0 0 0 10m 20m)\nR1 a 0 1\n.tran 1m 40m", ...cards).measures).toEqual(
      near(4 / (3 * Math.PI), 0),
    );
  });
});

describe("measures of a step", () => {
  it("follow a first-order lag up and down", () => {
    const lag = "V1 a 0 PULSE(0 5 0 0 0 40 80)\nR1 a b 1\nC1 b 0 1\n.tran 1 60 uic";
    const down = "v(b) initial=5 final=0 from=40";
    const { measures } = measure(
      lag,
      "rise_time v(b) final=5",
      `rise_time ${down}`,
      "settling_time v(b) final=5 to=40",
      `settling_time ${down} band=5`,
      `overshoot ${down}`,
      "settling_time v(b) final=5",
      "settling_time v(b) final=5 from=20 to=30",
      "settling_time v(b) final=9 to=30",
    );
    expect(measures).toEqual(near(Math.log(9), Math.log(9), Math.log(50), Math.log(20), 0, null, 0, null));
  });

  it("follow a ringing one", () => {
    // 1 - exp(-t) (cos 3t + sin 3t / 3)
    const error = (t: number) => Math.abs(Math.exp(-t) * (Math.cos(3 * t) + Math.sin(3 * t) / 3));
    const { measures } = measure(
      "V1 a 0 1\nR1 a b 2\nL1 b c 1\nC1 c 0 0.1\n.tran 1 20 uic",
      "overshoot v(c) final=1",
      "settling_time v(c) final=1",
    );
    expect(measures.m0).toBeCloseTo(100 * Math.exp(-Math.PI / 3), 8);
    expect(error(measures.m1!)).toBeCloseTo(0.02, 9);
    for (let later = 0.01; later < 5; later += 0.01) expect(error(measures.m1! + later)).toBeLessThan(0.02);
  });
});
