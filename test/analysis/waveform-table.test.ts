import { describe, expect, it } from "vitest";
import { WaveformTable } from "../../analysis/waveform-table.js";
import { loadModel } from "../../index.js";

const segment = (start: number, end: number, coefficients: number[], afterEvent = false) => ({
  signal: 0,
  start,
  end,
  afterEvent,
  coefficients: Float64Array.from(coefficients),
});

function tabulate(batches: [number, ReturnType<typeof segment>][], grid?: { start: number; step: number }) {
  const rows: number[][] = [];
  const width = 1 + Math.max(...batches.map(([column]) => column));
  const table = new WaveformTable(width, (time, values) => rows.push([time, ...values]), grid);
  for (const [column, piece] of batches) table.add([piece], [column]);
  table.flush();
  return rows;
}

describe("a waveform table", () => {
  it("merges units that run ahead of each other, with two rows at a jump and one at a bend", () => {
    const rows = tabulate([
      [0, segment(0, 1, [0])],
      [0, segment(1, 3, [5], true)],
      [0, segment(3, 4, [5, 1], true)],
      [1, segment(0, 4, [0, 8])],
    ]);
    expect(rows).toEqual([
      [0, 0, 0],
      [1, 0, 2],
      [1, 5, 2],
      [3, 5, 6],
      [4, 6, 8],
    ]);
  });

  it("keeps to the grid from its start, and adds only events and the end", () => {
    const pieces = [
      segment(0, 0.25, [1]),
      segment(0.25, 0.3, [1]),
      segment(0.3, 0.35, [2], true),
      segment(0.35, 0.55, [2], true),
    ];
    const rows = tabulate(
      pieces.map((piece) => [0, piece]),
      { start: 0.1, step: 0.1 },
    );
    expect(rows.map(([time]) => time)).toEqual([0.1, 0.2, 0.3, 0.3, 0.35, 0.4, 0.5, 0.55]);
  });

  it("takes times that differ by rounding as one instant", () => {
    const rows = tabulate([
      [0, segment(0, 0.1 + 0.2, [0])],
      [0, segment(0.1 + 0.2, 1, [1], true)],
      [1, segment(0, 0.3, [0])],
      [1, segment(0.3, 1, [1], true)],
    ]);
    expect(rows).toEqual([
      [0, 0, 0],
      [0.3, 0, 0],
      [0.3, 1, 1],
      [1, 1, 1],
    ]);
  });

  it("follows a curve closely with straight lines", () => {
    const rows = tabulate([[0, segment(0, 1, [0, 0, 0, 1])]]);
    const misses = rows
      .slice(1)
      .map(([time, value], k) => (value + rows[k][1]) / 2 - ((time + rows[k][0]) / 2) ** 3);
    expect(Math.max(...misses)).toBeLessThan(1e-4);
    expect(rows.length).toBeLessThan(100);
  });

  it("gives rows whose trapezoidal average is the measure, across units", () => {
    let [area, time, gate, top] = [0, 0, 0, 0];
    const { measures } = loadModel("test/cases/system/peak-current.yaml").run({
      signals: ["power.i(L1)", "control.gate"],
      onRow(now, [current, value]) {
        expect(now).toBeGreaterThanOrEqual(time);
        if (time >= 0.0019 - 1e-12)
          [area, top] = [area + ((now - time) * (gate + value)) / 2, Math.max(top, current)];
        [time, gate] = [now, value];
      },
    });
    expect(time).toBe(0.002);
    expect(area / 1e-4).toBeCloseTo(measures.duty!, 8);
    expect(top).toBeCloseTo(measures.peak!, 6);
  });
});
