import { describe, expect, test } from "vitest";
import { parseModel } from "../../index.js";

const run = (text: string, options = {}) => parseModel(`Test\n${text}`, "netlist", options).run();
const near = (values: Record<string, number>) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, 5)]));

describe(".op and .dc", () => {
  test("take a source's DC value, and ignore .ic", () => {
    const { measures } = run(
      "V1 a 0 DC 6 SIN(1 1 50)\nR1 a b 1\nL1 b c 1\nR2 c 0 2\nC1 c 0 1\n.ic v(c)=1\n.op",
    );
    expect(measures).toEqual(near({ "v(a)": 6, "v(b)": 4, "v(c)": 4, "i(v1)": -2, "i(l1)": 2 }));
  });

  test("measure between the points of a sweep, on both sides of zero", () => {
    const { measures, dc } = run(`V1 a 0 0\nB1 b 0 V=4-(v(a)-0.3)**2\n.dc V1 -3 3 1\n.print dc v(b)
      .meas dc top max v(b)\n.meas dc left when v(b)=0 rise=1\n.meas dc at find v(b) at=-0.7\n.meas dc mean avg v(b)`);
    expect(measures).toEqual(near({ top: 4, left: -1.7, at: 3, mean: 0.91 }));
    expect(dc!.columns).toEqual(["V1", "v(b)"]);
    expect(dc!.rows.map(([x]) => x)).toEqual([-3, -2, -1, 0, 1, 2, 3]);
  });

  test("nest a parameter and the temperature", () => {
    const { dc } = run(
      ".param r=1\nI1 0 a 1\nR1 a 0 {r} TC=0.01\n.dc dec param r 1 10 1 temp list 27 127\n.print dc v(a)",
    );
    expect(dc!.rows.flat()).toEqual(
      [1, 27, 1, 10, 27, 10, 1, 127, 2, 10, 127, 20].map((value) => expect.closeTo(value, 9)),
    );
  });

  test("that fail beside a transient only warn", () => {
    const circuit = "V1 a 0 1\nL1 a 0 1\n.op";
    expect(() => run(circuit)).toThrow(/\.op has no result/);
    const { measures, warnings } = run(`${circuit}\n.tran 1 1 uic\n.meas tran i max i(L1)`);
    expect([measures, warnings]).toEqual([near({ i: 1 }), [expect.stringMatching(/\.op has no result/)]]);
  });
});

describe(".ac and .tf", () => {
  test("a band-pass filter has its resonance, bandwidth and delay", () => {
    const { measures, ac } =
      run(`V1 in 0 AC 2 90\nR1 in out 1k\nL1 out 0 253u\nC1 out 0 10n\n.ac dec 10 1k 10meg
      .meas ac top max mag(v(out))\n.meas ac f0 when vp(out)=90\n.meas ac centre param f0*2*pi*sqrt(253u*10n)
      .meas ac width trig vdb(out) val={10*log10(2)} rise=1 targ vdb(out) val={10*log10(2)} fall=1
      .meas ac q param width*2*pi*10u\n.meas ac delay find vg(out)/20u when vp(out)=90`);
    expect(measures).toMatchObject(near({ top: 2, centre: 1, q: 1, delay: 1 }));
    expect(ac!.rows.length).toBe(41);
  });

  test("a transistor stage has the gain and resistances of its small-signal model", () => {
    const { measures } =
      run(`Vdd d 0 10\nVin g 0 3\nRg g 0 5\nRd d out 2\nM1 out g 0 0 m\n.model m NMOS(VTO=2 KP=3)
      .tf v(out) Vin`);
    expect(measures).toEqual(near({ "tf.gain": -6, "tf.input_resistance": 5, "tf.output_resistance": 2 }));
  });

  test("a quarter-wave line transforms its load", () => {
    const { measures } = run(
      "I1 0 a AC 1\nT1 a 0 b 0 Z0=50 F=1meg\nR1 b 0 100\n.ac lin 3 0.5meg 1.5meg\n.meas ac z find vr(a) at=1meg",
    );
    expect(measures).toEqual(near({ z: 25 }));
  });
});

test(".four gives the mean, amplitudes, phases and distortion of the last period", () => {
  const { measures } = run(
    "V1 a b SIN(1 4 50 0 0 30)\nV2 b 0 SIN(0 1 150 0 0 -45)\n.tran 1m 60m\n.four 50 3 V(a)",
  );
  const parts = { dc: 1, h1: 4, phase1: 30, h2: 0, h3: 1, phase3: -45, thd: 25 };
  expect(measures).toMatchObject(
    near(Object.fromEntries(Object.entries(parts).map(([part, value]) => [`four.v(a).${part}`, value]))),
  );
});
