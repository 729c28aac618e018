import { expect, test } from "vitest";
import { parseModel } from "../../index.js";
import { expectQuiet } from "./simulate.js";

const { exp, sin, PI } = Math;

/** Checks a waveform at the given times in ms, from zero and from the operating point. */
function expectCourse(waveform: string, values: Record<number, number>, more: Record<string, number> = {}) {
  const points = Object.entries(values).map(([time, value]) => [`find v(a) at=${time}m`, value]);
  for (const start of ["uic", ""])
    expectQuiet(`V1 a 0 ${waveform}\nR1 a 0 1\n.tran 1m 30m ${start}`, {
      ...Object.fromEntries(points),
      ...more,
    });
}

test("PULSE waits, rises, holds, falls and repeats", () => {
  expectCourse(
    "PULSE(1 5 2m 1m 2m 3m 10m)",
    { 1: 1, 2.25: 2, 4: 5, 7: 3, 9: 1, 22.5: 3 },
    { "avg v(a) from=2m to=22m": 2.8 },
  );
});

test("PULSE steps when an edge takes no time", () => {
  expectCourse(
    "PULSE(0 1 0 0 0 1m 4m)",
    { 0.001: 1, 1.001: 0, 28.001: 1 },
    { "avg v(a) from=0 to=28m": 0.25 },
  );
  expectCourse("PULSE(0 1 0 4m 0 0 4m)", { 1: 0.25, 4.4: 0.1 }, { "max v(a)": 1 });
  expectCourse("PULSE(0 1 0 0 0 4m 4m)", { 1: 1 }, { "min v(a) from=1m": 1 });
  expectCourse("PULSE(0 1 0 0 0 0 4m)", { 1: 0 }, { "max v(a)": 0 });
});

test("PULSE with fields omitted, a count of cycles, a negative delay or too short a period", () => {
  expectCourse("PULSE(0 2 1m)", { 0.5: 0, 29: 2 });
  expectCourse("PULSE(0 2 1m 1m 1m 1m)", { 2.5: 2, 3.5: 1, 29: 0 });
  expectCourse("PULSE(0 2 0 0 0 1m 4m 3)", { 8.5: 2, 12.5: 0 }, { "integ v(a)": 6e-3 });
  expectCourse("PULSE(0 4 -21m 4m 4m 0 10m)", { 1: 2, 4: 3, 8: 0, 10: 1 });
  expectCourse("PULSE(0 4 0 4m 4m 4m 10m)", { 9: 3, 11: 1, 19.5: 2.5 });
});

test("a picosecond edge lands on its level late in a run", () => {
  expectQuiet("V1 a 0 PULSE(0 400 0.3 1p 1p 0.5 1)\nC1 a 0 1n\n.tran 1 20 uic", {
    "max v(a)": 400,
    "min v(a)": 0,
  });
});

test("edges shorter than the spacing of doubles become steps", () => {
  expectQuiet("V1 a 0 PULSE(0 1 0 1p 1p 1000 2000)\nR1 a 0 1\n.tran 1 1e5", {
    "avg v(a)": 0.5,
    "max v(a)": 1,
  });
});

test("a PWL may have thousands of times that depend on a parameter", () => {
  const points = Array.from({ length: 5001 }, (_, k) => `{${k}*tick} ${k % 2}`).join(" ");
  expectQuiet(`.param tick=1u\nV1 a 0 PWL(${points})\nR1 a 0 1\n.tran 1u 5m`, {
    "rms v(a)": Math.sqrt(1 / 3),
  });
});

test("a PULSE follows its parameters", () => {
  const netlist =
    "T\n.param duty=0.25 edge=1u\nV1 a 0 PULSE(0 1 0 {edge} {edge} {duty*1m-edge} 1m)\nR1 a 0 1";
  const model = parseModel(`${netlist}\n.tran 1m 10m\n.meas tran mean avg v(a)`, "netlist", {
    set: { duty: 0.6, edge: 0 },
  });
  expect(model.run().measures.mean).toBeCloseTo(0.6, 10);
});

test("PWL holds its ends, steps at equal times, and repeats", () => {
  expectCourse("PWL(1m 2 3m 4 3m -1 5m 0)", { 0.5: 2, 2: 3, 4: -0.5, 20: 0 });
  expectCourse("PWL(0 0 1m 1 2m 3 5m 0) r=1m td=1m", { 1.5: 0.5, 5: 1, 6.5: 2, 25: 1 });
  expectCourse("PWL REPEAT FOREVER (0 0 2m 1) ENDREPEAT", { 1: 0.5, 20.5: 0.25 });
  expectCourse("PWL(-1m 0 1m 2)", { 0.5: 1.5 });
  expectCourse("PWL(0 7)", { 3: 7 });
});

test("SIN has a delay, damping, a phase and a count of cycles", () => {
  const wave = (t: number, damping = 0) => 1 + 2 * exp(-damping * t) * sin(2 * PI * 100 * t + PI / 9);
  expectCourse("SIN(1 2 100 0 0 20)", { 3: wave(3e-3), 27: wave(27e-3) });
  expectCourse("SIN(1 2 100 5m 50 20)", { 3: wave(0), 8: wave(3e-3, 50) });
  expectCourse("SIN(1 2 100 -5m 50 20)", { 3: wave(8e-3, 50) });
  expectCourse("SINE(1 2 100 0 0 20 1.25)", { 12: wave(12e-3), 20: wave(12.5e-3) });
});

test("EXP rises and falls", () => {
  expectCourse("EXP(1 3 2m 1m 6m 2m)", { 1: 1, 3: 3 - 2 * exp(-1), 8: 1 + 2 * (exp(-1) - exp(-6)) });
  expectCourse("EXP(0 1 0 1m 20m 1m)", { 2: 1 - exp(-2) });
});

test("SFFM and formulas follow time", () => {
  const modulated = sin(2 * PI * 200 * 7e-3 + 3 * sin(2 * PI * 20 * 7e-3));
  expectQuiet("V1 a 0 SFFM(0 1 200 3 20)\nR1 a 0 1\n.tran 1m 10m", { "find v(a) at=7m": modulated }, 1e-5);
  expectCourse("{time < 10m ? 100*time : 5}", { 4: 0.4, 11: 5 });
});
