import { describe, expect, test } from "vitest";
import { parseNetlist } from "../../../adapters/spice/read-netlist.js";
import { loadModel, parseModel } from "../../../index.js";
import { scratchFolder } from "../../support/scratch-folder.js";

const run = (text: string, options = {}) => parseModel(`Test\n.op\n${text}`, "netlist", options).run();

describe("where dialects differ", () => {
  const power = "V1 a 0 -2\nB1 b 0 V=pwr(v(a),2)\n";

  test("a file that does not tell is read as ngspice's, with a warning", () => {
    const { measures, warnings } = run(power);
    expect(measures["v(b)"]).toBeCloseTo(-4, 6);
    expect(warnings).toEqual([expect.stringMatching(/:4:10: pwr.*ngspice's reading is taken/)]);
  });

  test.each([
    [".probe", {}, 4],
    [".backanno", {}, 4],
    [".options dialect=pspice", {}, 4],
    [".backanno\n.options dialect=pspice", { dialect: "ngspice" }, -4],
  ])("%j with %j decides", (mark, options, value) => {
    const { measures, warnings } = run(power + mark, options);
    expect([measures["v(b)"], warnings]).toEqual([expect.closeTo(value, 6), []]);
  });

  test("LTspice's inductors have 1 mOhm, unless they are coupled or say otherwise", () => {
    const inductors = ["", "Rser=0", "", ""].map((option, k) => `I${k} 0 n${k} 1\nL${k} n${k} 0 1 ${option}`);
    const { measures } = run(`${inductors.join("\n")}\nK1 L2 L3 0.5\n.backanno`);
    expect([0, 1, 2].map((k) => Math.abs(measures[`v(n${k})`]!))).toEqual([1e-3, 0, 0]);
  });
});

test("piecewise replaces junctions and smooth switches, and reports the values", () => {
  const { measures, warnings } = run(
    "I1 0 a 1\nD1 a 0 d\nI2 0 b 1\nS1 b 0 a 0 s\n.model d D(IS=1p RS=0.1 CJO=1p)\n.model s VSWITCH(RON=2 VON=1.5 VOFF=0)",
    { piecewise: true },
  );
  expect([measures["v(a)"], measures["v(b)"]]).toEqual([expect.closeTo(0.81467, 4), expect.closeTo(2, 9)]);
  expect(warnings).toEqual([
    expect.stringMatching(/D\(Ron=0.1 Vfwd=0.7147\).*stores no charge/),
    expect.stringMatching(/2 Ohm above a control of 0.75/),
  ]);
});

test("a model may derive from another, repeat a parameter and carry tolerances", () => {
  const { measures, warnings } = run(
    "I1 0 a 1\nR1 a 0 b 1\n.model a RES(R=5 R=2 DEV/GAUSS=5% TC1=0)\n.model b AKO:a RES(TC1=1 TNOM=26)",
  );
  expect(measures["v(a)"]).toBeCloseTo(4, 9);
  expect(warnings).toEqual([expect.stringMatching(/tolerances/)]);
});

test("a model may go without equal signs", () => {
  expect(run("I1 0 a 1\nR1 a 0 m 1\n.model m RES (R 3 TC1 -1m)").measures["v(a)"]).toBeCloseTo(3, 9);
});

test(".if chooses cards, and its parameter cannot then cross over", () => {
  const text =
    ".param n=2\nI1 0 a 1\n.if (n==1)\nR1 a 0 1\n.elseif (n==2)\nR1 a 0 2\n.else\nR1 a 0 3\n.endif";
  expect([1, 2, 7].map((n) => run(text, { set: { n } }).measures["v(a)"])).toEqual([1, 2, 3]);
  const simulation = parseModel(`Test\n${text}\n.tran 1 1`, "netlist").start();
  expect(() => (simulation.set("n", 1), simulation.advanceTo(1))).toThrow(/would choose other cards/);
});

test(".step and .temp name parameters, a source among them", () => {
  const text = "V1 a 0 5\nR1 a 0 {r}\n.step param r 1 2 0.5\n.step oct V1 1 4 1\n.temp 0 50";
  const { steps, parameters } = parseNetlist(text, { file: "a.cir" });
  expect(steps.map(({ name, values }) => [name, values])).toEqual([
    ["r", [1, 1.5, 2]],
    ["V1", [1, 2, 4]],
    ["temp", [0, 50]],
  ]);
  expect([...parameters.keys()].sort()).toEqual(["V1", "r", "temp"]);
  expect(run(text, { set: { v1: 3, r: 2 } }).measures["i(v1)"]).toBe(-1.5);
});

test("a script's analyses and measures are run", () => {
  const text = "Test\nV1 a 0 0\nR1 a 0 2\n.control\ndc V1 0 4 1\nmeas dc i find i(R1) at=3\nplot v(a)\n.endc";
  expect(parseModel(text, "netlist").run().measures).toEqual({ i: 1.5 });
});

test("PWL reads its points from a file", () => {
  const path = scratchFolder({
    "points.txt": "0, 0\n1m, 4\n",
    "a.cir": 'Test\nV1 a 0 PWL file=points.txt\nV2 b a PWL FILE "points.txt"\n.tran 1m\n.meas v avg v(b)',
  });
  expect(loadModel(path("a.cir")).run().measures.v).toBeCloseTo(4, 9);
});
