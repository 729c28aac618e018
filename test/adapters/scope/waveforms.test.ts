import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { formatValue, parseTime } from "../../../adapters/scope/page/format.js";
import { amplitudeOf, statisticsOf } from "../../../adapters/scope/page/statistics.js";
import { Trace } from "../../../adapters/scope/page/trace.js";
import { BoundedRows } from "../../../adapters/scope/thinning.js";

const traceOf = (times: number[], values: number[]) =>
  new Trace("x", "V", Float64Array.from(times), Float64Array.from(values));

function thin(values: number[], maxNumbers: number) {
  const rows = new BoundedRows(1, maxNumbers);
  values.forEach((value, time) => rows.add(time, [value]));
  const columns = [...rows.columns()];
  const half = columns.length / 2;
  return { thinned: rows.thinned, times: columns.slice(0, half), kept: columns.slice(half) };
}

describe("a report's rows", () => {
  it("stay whole while they fit", () => {
    expect(thin([3, 1, 2], 600)).toEqual({ thinned: undefined, times: [0, 1, 2], kept: [3, 1, 2] });
  });

  it("are bounded, keep every spike near its time, and end whole", () => {
    fc.assert(
      fc.property(fc.integer({ min: 1000, max: 20_000 }), fc.nat(), fc.nat(), (length, up, down) => {
        const [high, low] = [up % length, down % length];
        fc.pre(high !== low);
        const values = Array.from({ length }, (_, row) =>
          row === high ? 9 : row === low ? -9 : Math.sin(row),
        );
        const { thinned, times, kept } = thin(values, 600);
        expect(2 * times.length).toBeLessThanOrEqual(600);
        expect(times).toEqual(times.toSorted((a, b) => a - b));
        for (const row of [high, low])
          expect(Math.abs(times[kept.indexOf(values[row])] - row)).toBeLessThanOrEqual(thinned!.interval);
        expect(thinned!.rows).toBe(length);
        expect(kept.slice(times.indexOf(thinned!.until))).toEqual(values.slice(thinned!.until));
      }),
      { seed: 1, numRuns: 40 },
    );
  });
});

describe("a trace", () => {
  const square = traceOf([0, 1, 1, 2], [3, 3, 1, 1]);

  it("draws a one-row spike at any zoom, with a bounded number of points", () => {
    const times = Array.from({ length: 50_000 }, (_, row) => row);
    const trace = traceOf(
      times,
      times.map((row) => (row === 31_337 ? 5 : 0)),
    );
    fc.assert(
      fc.property(fc.nat(31_336), fc.integer({ min: 31_338, max: 49_999 }), (from, to) => {
        const [x, y] = trace.decimate([from, to], 100);
        expect(x.length).toBeLessThanOrEqual(402);
        expect(Math.abs(x[y.indexOf(5)] - 31_337)).toBeLessThanOrEqual((to - from) / 100);
      }),
      { seed: 1 },
    );
  });

  it("draws a jump as a step", () => {
    expect(square.decimate([0.5, 1.5], 100)).toEqual([
      [0.5, 1, 1, 1.5],
      [3, 3, 1, 1],
    ]);
    expect([square.valueAt(1, "before"), square.valueAt(1)]).toEqual([3, 1]);
    expect([...square.within([0, 1]).values]).toEqual([3, 3]);
  });

  it("has the mean, RMS, harmonics and THD of the closed forms", () => {
    const { mean, rms, thd } = statisticsOf(square, 1);
    expect(mean).toBeCloseTo(2, 12);
    expect(rms).toBeCloseTo(Math.sqrt(5), 12);
    expect(thd).toBeCloseTo(100 * Math.sqrt(Math.PI ** 2 / 8 - 1), 9);
    expect(amplitudeOf(square, 2)).toBeCloseTo(0, 12);
    expect(amplitudeOf(square, 999)).toBeCloseTo(4 / Math.PI / 999, 12);
    expect(amplitudeOf(traceOf([5, 6, 7], [-1, 1, -1]), 3)).toBeCloseTo(8 / (3 * Math.PI) ** 2, 12);
    expect(statisticsOf(traceOf([0, 1], [2, 2]), 1).thd).toBeNaN();
  });
});

it("writes and reads values with prefixes", () => {
  expect([formatValue(0.00125, "s"), formatValue(0.9999999, "V"), formatValue(0, "A")]).toEqual([
    "1.25 ms",
    "1 V",
    "0 A",
  ]);
  expect(formatValue(0.5, "degC")).toBe("0.5 °C");
  expect(["1.25 ms", "3u", "2e-3", "soon"].map(parseTime)).toEqual([0.00125, 3e-6, 0.002, NaN]);
});
