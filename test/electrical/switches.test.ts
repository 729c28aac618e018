import { describe, expect, test } from "vitest";
import { expectMeasures, expectQuiet } from "./simulate.js";

const { asin, cos, exp, log, sqrt, PI } = Math;

const MAINS = "V1 a 0 SIN(0 100 50)\n.tran 1m 40m uic\n";
const TRIANGLE = "Vc c 0 PWL(0 0 1 1 2 0)\nV1 a 0 1\nR1 b 0 1\n.tran 1 2\n";

describe("switches", () => {
  test("S has hysteresis, resistances and a starting state", () => {
    expectQuiet(`${TRIANGLE}S1 a b c 0 m\n.model m SW(Ron=1 Roff=9 Vt=0.5 Vh=0.2)`, {
      "when v(b)=0.3 rise=1": 0.7,
      "when v(b)=0.3 fall=1": 1.7,
      "max v(b)": 0.5,
      "min v(b)": 0.1,
    });
    expectQuiet(`${TRIANGLE}S1 a b c 0 m ON\n.model m SW(Ron=0 Vh=2)`, { "min v(b)": 1 });
  });

  test("S with no hysteresis is off at its threshold", () => {
    expectQuiet(
      "Vg g 0 PULSE(0 1 1 0 0 1)\nV1 a 0 1\nS1 a b g 0 m\nR1 b 0 1\n.model m SW(Ron=0)\n.tran 1 4",
      { "avg v(b)": 0.25 },
    );
  });

  test("W follows a current", () => {
    expectQuiet(`${TRIANGLE}Vs c d 0\nRs d 0 0.5\nW1 a b Vs m\n.model m CSW(Ron=0 It=1.5)`, {
      "integ v(b)": 0.5,
    });
  });

  test("a VSWITCH whose Von is below Voff is closed at low voltage", () => {
    const netlist = `${TRIANGLE}S1 a b c 0 m\n.model m VSWITCH(Ron=0 Roff=1e15 Von=0.1 Voff=0.3)`;
    expect(expectMeasures(netlist, { "integ v(b)": 0.4 })).toHaveLength(1);
  });

  test("a changeover passes an inductor's current on with no gap", () => {
    expectQuiet("V1 a 0 1\nVg g 0 PULSE(1 0 1m)\nX1 b a 0 g changeover\nL1 b 0 1m\n.tran 1m 3m uic", {
      "find i(X1.S2) at=2m": -1,
      "find i(X1.S1) at=0.5m": -0.5,
    });
  });

  test("a breaker opens at the next zero of its current", () => {
    expectQuiet(
      "V1 a 0 SIN(0 100 50 0 0 90)\nVg g 0 PULSE(1 0 12m)\nX1 a b g breaker\nL1 b 0 1\n.tran 1m 40m uic",
      {
        "find i(L1) at=15m": -1 / PI,
        "rms i(L1) from=20.001m": 0,
      },
    );
  });
});

describe("diodes", () => {
  test("have continuous corners, forwards and in breakdown", () => {
    expectQuiet(
      "V1 a 0 PWL(0 -10 20 10)\nD1 a 0 m\n.model m D(Ron=2 Roff=100 Vfwd=1 Vrev=5 Rrev=4)\n.tran 1 20",
      {
        "find i(D1) at=1": -1.05,
        "find i(D1) at=8": -0.02,
        "find i(D1) at=15": 2.01,
      },
    );
  });

  test("a Zener clamps both ways", () => {
    expectQuiet(`${MAINS}R1 a b 1k\nX1 0 b zener vz=12 vf=0.7`, { "max v(b)": 12, "min v(b)": -0.7 });
  });

  test("a DIAC makes a relaxation oscillator", () => {
    const netlist = "I1 0 a 1m\nC1 a 0 100n\nX1 a 0 diac vbo=32 vf=20 ron=10 ih=0.2\n.tran 1m 6m uic";
    const discharge = 1e-6 * log(11.99 / 1.99);
    expectQuiet(netlist, {
      "max v(a)": 32,
      "min v(a) from=3m": 22,
      "when i(X1)=0.5 rise=2": 4.2e-3 + discharge,
    });
  });
});

describe("thyristors", () => {
  const pulses = (period: string, level = 1, reference = "0") =>
    `Vg g ${reference} PULSE(0 ${level} 2.5m 0 0 10u ${period})\n`;

  test.each(["0", "b"])(
    "conduct from the gate pulse to the current's zero (gate against %s)",
    (reference) => {
      expectQuiet(`${MAINS}${pulses("20m", 1, reference)}X1 a b g thyristor\nR1 b 0 10`, {
        "avg v(b)": (100 * (1 + cos(PI / 4))) / (2 * PI),
      });
    },
  );

  test("carry an inductor's current past the voltage's zero", () => {
    expectQuiet(`${MAINS}${pulses("20m")}X1 a b g thyristor\nL1 b 0 1`, {
      "max i(L1)": (1 + cos(PI / 4)) / PI,
      "when v(b)=-1 rise=1": 17.5e-3,
    });
  });

  test("drop out at the holding current, and do not latch below it", () => {
    const netlist = `${MAINS}${pulses("20m")}R1 b 0 10\nX1 a b g thyristor`;
    expectQuiet(`${netlist} ih=5`, { "when v(b)=1 fall=1": 10e-3 - asin(0.5) / (100 * PI) });
    expectQuiet(`${netlist} ih=8`, { "when v(b)=1 fall=1": 2.51e-3 });
  });

  test("drop out when their path opens, and then block", () => {
    const netlist = `V1 a 0 10\n${pulses("1")}Vs s 0 PULSE(1 0 4m 0 0 1m)\nX1 a b g thyristor\nS1 b c s 0 CLOSER\nR1 c 0 1`;
    expectQuiet(`${netlist}\n.tran 1m 8m uic`, { "integ v(c)": 15e-3 });
  });

  test("stay latched while other parts switch", () => {
    const netlist = `V1 a 0 10\n${pulses("1")}Vs s 0 PULSE(0 1 0 0 0 0.5m 1m)\nX1 a b g thyristor\nR1 b 0 1
      S1 b c s 0 CLOSER\nD1 0 c IDEAL\nL1 c d 1m\nR2 d 0 1\n.tran 1m 8m uic`;
    expectQuiet(netlist, { "min v(b) from=2.6m": 10 });
  });

  test("are turned off by a commutating capacitor", () => {
    const netlist = `V1 p 0 10\nR1 p a 1\nR2 p b 1\nC1 a b 100u\nX1 a 0 g thyristor\nX2 b 0 h thyristor
      Vg g 0 PULSE(0 1 0 0 0 1u)\nVh h 0 PULSE(0 1 5m 0 0 1u)\n.tran 1m 6m uic`;
    expectQuiet(netlist, { "find v(a) at=5.1m": 10 - 20 * exp(-1) });
  });

  test.each([1, -1])("a TRIAC conducts both half waves (gate %d)", (level) => {
    expectQuiet(`${MAINS}${pulses("10m", level)}X1 a b g triac\nR1 b 0 10`, {
      "rms v(b)": 100 * sqrt(3 / 8 + 1 / (4 * PI)),
      "avg v(b)": 0,
    });
  });

  test("a GTO latches, and a negative gate turns it off", () => {
    const gate = "Vg g 0 PWL(0 0 1 0 1 1 2 1 2 0 4 0 4 -1 5 -1 5 0)";
    expectQuiet(`V1 a 0 10\n${gate}\nX1 a b g gto vf=1\nR1 b 0 1\n.tran 1 8`, { "integ v(b)": 27 });
  });
});

describe("transistors", () => {
  const chopper = (part: string) => `${MAINS}Vg g 0 PULSE(1 0 20m)\nX1 a b g ${part}\nR1 b 0 9`;

  test.each([
    ["igbt vf=10 ron=1", [81, 0, 0, 0]],
    ["igbt-diode vf=10 vfd=20", [90, -80, 0, -80]],
    ["mosfet ron=1", [90, -90, 0, 0]],
    ["mosfet-diode ron=1 vfd=20", [90, -90, 0, -80]],
    ["mosfet-diode ron=1 vfd=1", [90, -99, 0, -99]],
  ])("%s", (part, crests) => {
    const expected = crests.flatMap((value, k) => [
      [`find v(b) at=${5 + 10 * k}m`, value],
      [`find i(X1) at=${5 + 10 * k}m`, value / 9],
    ]);
    expectQuiet(chopper(part), Object.fromEntries(expected));
  });
});
