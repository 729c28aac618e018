import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { evaluate } from "../../fmu/equations/evaluate.js";
import { parameter } from "../../fmu/equations/expression.js";
import { cauerToFoster, fosterToCauer, symbolicCauer } from "../../thermal/ladder.js";

const fosterImpedance = (cells, s) => cells.reduce((z, { r, tau }) => z + r / (1 + s * tau), 0);
const cauerImpedance = (cells, s) => cells.reduceRight((z, { r, c }) => 1 / (s * c + 1 / (r + z)), 0);

function expectSameImpedance(foster, cauer, tolerance) {
  for (let s = 1e-6; s < 1e10; s *= 3)
    expect(Math.abs(cauerImpedance(cauer, s) / fosterImpedance(foster, s) - 1)).toBeLessThan(tolerance);
}

const decades = (min, max) =>
  fc.integer({ min: min * 100, max: max * 100 }).map((power) => 10 ** (power / 100));
const SEEDED = { seed: 1, numRuns: 100 };

describe("Foster and Cauer chains", () => {
  it("have the same impedance, for up to 16 cells over twelve decades", () => {
    const cells = fc.array(fc.record({ r: decades(-3, 1), tau: decades(-8, 4) }), {
      minLength: 1,
      maxLength: 16,
      size: "max",
    });
    fc.assert(
      fc.property(cells, (foster) => expectSameImpedance(foster, fosterToCauer(foster), 1e-13)),
      SEEDED,
    );
  });

  it("have the same impedance the other way", () => {
    const cells = fc.array(fc.record({ r: decades(-3, 1), c: decades(-5, 3) }), {
      minLength: 1,
      maxLength: 16,
      size: "max",
    });
    fc.assert(
      fc.property(cells, (cauer) => expectSameImpedance(cauerToFoster(cauer), cauer, 1e-11)),
      SEEDED,
    );
  });

  it("give back each cell after a round trip", () => {
    const foster = Array.from({ length: 12 }, (_, k) => ({ r: 0.01 * (1 + (k % 3)), tau: 10 ** (k - 7) }));
    cauerToFoster(fosterToCauer(foster)).forEach(({ r, tau }, k) => {
      expect(r / foster[k].r).toBeCloseTo(1, 11);
      expect(tau / foster[k].tau).toBeCloseTo(1, 11);
    });
  });

  it("merge repeated time constants", () => {
    const foster = [
      { r: 1, tau: 0.1 },
      { r: 3, tau: 2 },
      { r: 2, tau: 0.1 },
      { r: 1, tau: 2 + 1e-7 },
    ];
    expect(fosterToCauer(foster)).toHaveLength(2);
    expectSameImpedance(foster, fosterToCauer(foster), 1e-13);
  });

  it("follow a parameter, unless it makes two time constants equal", () => {
    const { cells, valid } = symbolicCauer([
      { r: 1, tau: parameter("tau", 0.1) },
      { r: 2, tau: 1 },
    ]);
    const cauer = cells.map(({ r, c }) => ({ r: evaluate(r, () => 5), c: evaluate(c, () => 5) }));
    expectSameImpedance(
      [
        { r: 1, tau: 5 },
        { r: 2, tau: 1 },
      ],
      cauer,
      1e-13,
    );
    expect([5, 1].map((tau) => evaluate(valid, () => tau))).toEqual([1, 0]);
  });
});
