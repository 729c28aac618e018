import { expect, test } from "vitest";
import { loadSystem } from "../../support/load-system.js";

const run = (csv: string, measure: object, keys = {}) =>
  loadSystem(
    { stop: 4, units: { drive: { kind: "table", file: "t.csv", ...keys } }, measure },
    { "t.csv": csv },
  ).run().measures;

test("rows are joined by lines, two at one time are a jump, and the ends last", () => {
  const measures = run('time,a,"v(a,b)"\n1,2,true\n2,4,1\n2,-1,0\n3,0,0\n', {
    area: "integ drive.a",
    early: "find drive.a at=0.5",
    jump: "find drive.a at=2",
    named: "integ drive.v(a,b)",
  });
  expect(measures).toEqual({ area: 4.5, early: 2, jump: -1, named: 2 });
});

test("values can be held, and rows before zero count", () => {
  const csv = "# speed\nt;a\n-1;0\n1;2\n3;6\n";
  expect(run(csv, { area: "integ drive.a" }, { interpolation: "hold" }).area).toBe(10);
  expect(run(csv, { start: "find drive.a at=0" }).start).toBe(1);
});

test.each([false, true])("a long table drives a circuit exactly (fused: %s)", (fused) => {
  const rows = Array.from({ length: 5001 }, (_, row) => `${row / 5000},${row % 2}`);
  const system = {
    stop: 1,
    units: {
      drive: { kind: "table", file: "t.csv" },
      power: { kind: "electrical", netlist: "V1 a 0 0\nL1 a 0 2" },
    },
    connect: { "power.V1": "drive.u" },
    measure: { current: "find power.i(L1) at=1" },
  };
  expect(
    loadSystem(system, { "t.csv": ["time,u", ...rows].join("\n") }).run({ fused }).measures.current,
  ).toBeCloseTo(0.25, 9);
});

test.each([
  ["time,a\n0,1\n1,x", /t\.csv:3:3: "x" is not a number/],
  ["time,a\n0,1\n1", /t\.csv:3:1: This row has 1 value/],
  ["time,a\n1,1\n0,1", /t\.csv:3:1: The time falls/],
  ["0,1\n1,1", /first line names the columns/],
  ["time,a,a\n0,1,1", /name of its own/],
  ["", /needs a line of names/],
])("a bad table is refused: %j", (csv, message) => {
  expect(() => run(csv, {})).toThrow(message);
});
