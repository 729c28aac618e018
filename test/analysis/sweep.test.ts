import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { loadKernel } from "../../adapters/kernel/load-kernel.js";
import { parseLoneNetlist } from "../../adapters/model/lone-netlist.js";
import { parseSystem } from "../../adapters/system-file/read-system.js";
import { listPoints, type Variation } from "../../analysis/sweep/design.js";
import { minimise } from "../../analysis/sweep/optimise.js";
import { compilesOnce } from "../../analysis/sweep/point-runner.js";

const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;

describe("random draws", () => {
  const a: Variation = { name: "a", kind: "interval", low: -1, high: 1 };
  const b: Variation = { name: "b", kind: "normal", mean: 0, sigma: 1 };

  it("have their distributions' moments, and are independent", () => {
    const points = listPoints([a, b], { runs: 20_000, seed: 1 });
    const moment = (i: number, j: number) => mean(points.map(([x, y]) => x ** i * y ** j));
    const expected = [
      [1, 0, 0],
      [2, 0, 1 / 3],
      [0, 1, 0],
      [0, 2, 1],
      [1, 1, 0],
      [2, 2, 1 / 3],
    ];
    for (const [i, j, value] of expected) expect(Math.abs(moment(i, j) - value)).toBeLessThan(0.03);
    expect(Math.abs(moment(0, 4) - 3)).toBeLessThan(0.2);
  });

  it("keep their values when runs or parameters are added, and change with the seed", () => {
    const few = listPoints([b], { runs: 3, seed: 1 }).flat();
    expect(
      listPoints([a, b], { runs: 9, seed: 1 })
        .slice(0, 3)
        .map(([, y]) => y),
    ).toEqual(few);
    expect(listPoints([b], { runs: 3, seed: 2 }).flat()).not.toEqual(few);
  });
});

describe("the bounded search", () => {
  async function least(cost: (x: number[]) => number, bounds: [number, number][]) {
    const seen: number[][] = [];
    expect(await minimise(bounds, async (points) => (seen.push(...points), points.map(cost)))).toBe(true);
    for (const x of seen)
      x.forEach((value, i) => expect(value >= bounds[i][0] && value <= bounds[i][1]).toBe(true));
    return seen.reduce((best, x) => (cost(x) < cost(best) ? x : best));
  }
  const valley = ([x, y]: number[]) => (1 - x) ** 2 + 100 * (y - x * x) ** 2;

  it("follows Rosenbrock's valley, past points that fail", async () => {
    const found = await least(
      (x) => (x[0] < -1 ? Infinity : valley(x)),
      [
        [-2, 2],
        [-1, 3],
      ],
    );
    expect(found).toEqual([expect.closeTo(1, 4), expect.closeTo(1, 4)]);
  });

  it("stops at a bound", async () => {
    expect(
      await least(valley, [
        [-2, 0.5],
        [-1, 3],
      ]),
    ).toEqual([expect.closeTo(0.5, 6), expect.closeTo(0.25, 4)]);
  });
});

describe("one compilation", () => {
  const run = { steady: false, fused: false };
  const netlist =
    "t\n.param r=1 f=50 t=1 twice={2*r}\nV1 a 0 SIN(0 1 {f})\nR1 a 0 {twice}\n.tran 1m {t}\n.meas tran h thd v(a) freq={f}";

  it.each([
    ["r", true],
    ["f", false],
    ["t", false],
    ["twice", false],
  ])("serves the values of %s: %s", async (name, expected) => {
    const read = async (set: ReadonlyMap<string, number>) => parseLoneNetlist(netlist, "t.cir", set);
    expect(await compilesOnce(loadKernel(), read, run, new Map([[name, [2, 3]]]))).toBe(expected);
  });

  it.each([false, true])("serves a system's parameter (steady: %s)", async (steady) => {
    const file = "test/cases/system/sampled-buck.yaml";
    const read = async (set: ReadonlyMap<string, number>) =>
      parseSystem(readFileSync(file, "utf8"), file, set);
    expect(await compilesOnce(loadKernel(), read, { ...run, steady }, new Map([["vref", [5, 15]]]))).toBe(
      true,
    );
  });
});
