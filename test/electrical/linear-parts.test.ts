import { describe, expect, test } from "vitest";
import { expectMeasures, expectQuiet } from "./simulate.js";

const { exp, sqrt, cos, PI } = Math;

describe("passive parts", () => {
  test("RC and RL charge exponentially, with SPICE's signs", () => {
    expectQuiet("V1 a 0 10\nR1 a b 1k\nC1 b 0 1u IC=2\nR2 a c 10\nL1 c 0 10m\n.tran 1m 3m uic", {
      "find v(b) at=1m": 10 - 8 * exp(-1),
      "find i(C1) at=1m": 8e-3 * exp(-1),
      "find i(L1) at=2m": 1 - exp(-2),
      "find p(V1) at=1m": -10 * (8e-3 * exp(-1) + 1 - exp(-1)),
    });
  });

  test("zero ohms in parallel share a current, and zero L and C are a short and an open", () => {
    expectQuiet(".param r=0\nI1 0 a 6\nR1 a b 0\nR2 a b {r}\nL1 b c 0\nR3 c 0 1\nC1 c 0 0\n.tran 1 1 uic", {
      "find i(R1) at=0.5": 3,
      "find v(a) at=0.5": 6,
    });
  });

  test("Rser and Rpar are inside the part", () => {
    expectQuiet("V1 a 0 10 Rser=1\nL1 a 0 5m Rser=4\nI1 0 b 1\nC1 b 0 1m Rpar=1\n.tran 1m 2m uic", {
      "find i(L1) at=1m": 2 * (1 - exp(-1)),
      "find v(a) at=1m": 10 - 2 * (1 - exp(-1)),
      "find v(b) at=1m": 1 - exp(-1),
      "find i(C1) at=1m": 1,
    });
  });

  test("a resistance may step with time", () => {
    expectQuiet("I1 0 a 1\nR1 a 0 R=time<1m ? 2 : 5\n.tran 1m 2m", { "avg v(a)": 3.5 });
  });

  test("a resistance may vary smoothly, across a source or behind a store", () => {
    expectQuiet("V1 a 0 6\nR1 a 0 R=1+time\nR2 a 0 R=v(a)/2\n.tran 1 2", { "find i(V1) at=1": -5 });
    expectQuiet("C1 a 0 1 IC=6\nR1 a 0 R=1+time\n.tran 1 3 uic", { "find v(a) at=2": 2 });
    expectQuiet("L1 a 0 1 IC=1\nR1 a 0 R=abs(i(L1))\n.tran 1 4 uic", { "find i(L1) at=3": 0.25 });
  });

  test("a shorted secondary leaves the leakage, and three unity windings act as a transformer", () => {
    expectQuiet("V1 a 0 1\nL1 a 0 1m\nL2 b 0 4m\nV2 b 0 0\nK1 L1 L2 0.6\n.tran 1m 1m uic", {
      "find i(L1) at=0.64m": 1,
      "find i(L2) at=0.64m": -0.3,
    });
    expectQuiet(
      "V1 a 0 1\nL1 a 0 1m\nL2 b 0 2m\nL3 c d 7m\nR2 b 0 1\nR3 c d 1\nK1 L1 L2 L3 1\n.tran 1m 2m uic",
      {
        "find v(b) at=1m": sqrt(2),
        "find v(c) at=1m": sqrt(7) / 2,
        "find i(L1) at=1m": 1 + 2 + 7,
      },
    );
  });

  test("values from pF and µΩ to F and GΩ share one circuit", () => {
    const netlist = `V1 a 0 PULSE(10 0 1 0 0 1e4)
      R1 a b 1u
      D1 b c IDEAL
      C1 c 0 1
      C2 b 0 1p
      R2 c d 1G
      C3 d 0 1p
      R3 c 0 1G
      .tran 1 1000 uic`;
    const late = 10 * (1 - (exp(-1) - 1e-3 * exp(-1e3)) / (1 - 1e-3));
    expectQuiet(netlist, {
      "find v(c) at=1u": 10 * (1 - exp(-1)),
      "find v(d) at=1m": late,
      "find i(R3) at=0.5": 1e-8,
      "find v(c) at=901": 10 * exp(-900e-9),
      "find v(b) at=901": 0,
    });
  });
});

describe("the start", () => {
  const divider = "V1 a 0 10\nR1 a b 1k\nC1 b 0 2u\nL1 b c 1u\nR2 c 0 1k\n";

  test("is the operating point without uic", () => {
    expectQuiet(`${divider}.tran 1m 2m`, { "min v(b)": 5, "max i(L1)": 5e-3 });
  });

  test.each(["", "uic"])("takes .ic for nodes and inductors (%s)", (start) => {
    const netlist = `V1 a 0 10\nR1 a b 1k\nC1 b 0 1u\nR2 a c 10\nL1 c 0 10m\n.ic v(b)=4 i(L1)=3\n.tran 1m 2m ${start}`;
    expectQuiet(netlist, { "find v(b) at=1m": 10 - 6 * exp(-1), "find i(L1) at=1m": 1 + 2 * exp(-1) });
  });

  test("prefers IC= to .ic", () => {
    expectQuiet("C1 a 0 1 IC=1\nC2 b c 1\nR1 c 0 1\n.ic v(a)=7 v(b)=5 v(c)=2\n.tran 1 1 uic", {
      "avg v(a)": 1,
      "avg v(b)": 3,
    });
  });

  test("comes before a step at time zero", () => {
    expectQuiet("V1 a 0 PULSE(2 10)\nR1 a b 1k\nC1 b 0 1u\n.tran 1m 2m", {
      "find v(b) at=1m": 10 - 8 * exp(-1),
    });
    const warnings = expectMeasures("V1 a 0 PULSE(2 10)\nC1 a 0 1m\n.tran 1m 2m", { "find v(a) at=1m": 10 });
    expect(warnings).toEqual([expect.stringContaining("C1")]);
  });

  test("settles diodes, series capacitors and parallel inductors", () => {
    expectQuiet(
      "V1 a 0 9\nD1 a b IDEAL\nR1 b 0 1\nC1 b c 1u\nC2 c 0 2u\nR2 a d 3\nL1 d 0 1m\nL2 d 0 2m\n.tran 1m 2m",
      {
        "avg v(b)": 9,
        "avg v(c)": 3,
        "avg i(L1)": 2,
      },
    );
  });
});

describe("controlled sources", () => {
  test("have SPICE's signs, and may read a part further down", () => {
    const loads = ["e", "g", "f", "h"].map((node) => `R${node} ${node} 0 2`).join("\n");
    expectQuiet(
      `E1 e 0 a 0 3\nG1 0 g a 0 3\nF1 0 f V1 3\nH1 h 0 R1 3\nV1 a 0 2\nR1 a 0 4\n${loads}\n.tran 1 1`,
      {
        "avg v(e)": 6,
        "avg v(g)": 12,
        "avg v(f)": -3,
        "avg v(h)": 1.5,
      },
    );
  });

  test("follow tables and products", () => {
    const ramp = "V1 a 0 PWL(0 0 4 4)\n.tran 1 4\n";
    expectQuiet(`${ramp}E1 b 0 TABLE {v(a)} = (1,0) (2,2) (3,1)\nR1 b 0 1`, {
      "integ v(b)": 3.5,
      "max v(b)": 2,
    });
    expectQuiet(`${ramp}B1 b 0 V=v(a)*v(a)\nR1 b 0 1`, { "find v(b) at=3": 9 }, 1e-5);
  });
});

describe("op-amps", () => {
  const inverting = (opamp: string) =>
    `V1 a 0 SIN(0 1 1k)\nR1 a m 1k\nR2 m o 10k\nX1 0 m o ${opamp}\n.tran 1m 2m`;

  test("amplify, with or without a finite gain", () => {
    expectQuiet(inverting("ideal-opamp"), { "max v(o)": 10, "max v(m)": 0 });
    expectQuiet(inverting("ideal-opamp gain=99"), { "max v(o)": 9 });
  });

  test("clip, and leave the virtual ground while they do", () => {
    expectQuiet(inverting("limited-opamp min=-4 max=5"), {
      "max v(o)": 5,
      "min v(o)": -4,
      "max v(m)": 6 / 11,
      "when v(o)=0 rise=2": 1.5e-3,
    });
  });

  test("compare with no feedback, and snap with positive feedback", () => {
    const source = "V1 a 0 SIN(0 2 1k 0 0 90)\n.tran 1m 2m\n";
    expectQuiet(`${source}V2 r 0 1\nX1 a r o limited-opamp min=0 max=3`, { "avg v(o)": 1 });
    expectQuiet(`${source}R1 o p 4k\nR2 p 0 1k\nX1 p a o limited-opamp min=-5 max=5`, {
      "when v(o)=0 rise=1": 1e-3 / 3,
      "when v(o)=0 fall=1": 5e-3 / 6,
    });
  });
});

describe("piecewise-linear parts", () => {
  test("a resistor may have level and vertical segments", () => {
    expectQuiet(
      "V1 a 0 PWL(0 -2 10 8)\nR1 a b 1\nX1 b 0 pwl-resistor v=[-1 0 1 2 2] i=[0 0 1 1 2]\n.tran 1 10",
      {
        "find v(b) at=1": -1,
        "find v(b) at=3": 0.5,
        "find v(b) at=4.5": 1.5,
        "find v(b) at=9": 2,
      },
    );
  });

  test("an inductor saturates", () => {
    expectQuiet("V1 a 0 1\nX1 a 0 pwl-inductor i=[-11 -1 1 11] flux=[-2m -1m 1m 2m] ic=-6\n.tran 1m 5m uic", {
      "find i(X1) at=1m": -0.5,
      "find i(X1) at=4.5m": 21,
    });
  });

  test("a capacitor rings with the energy of its curve", () => {
    // 1 µF to 1 V, then 4 µF to 3 V: 0.5 + 16 µJ.
    expectQuiet("X1 a 0 pwl-capacitor v=[-1 1 2] q=[-1u 1u 5u] ic=3\nL1 a 0 1m\n.tran 1m 1m uic", {
      "max i(L1)": sqrt(33e-3),
      "min v(a)": -sqrt(33),
    });
  });
});

describe("transformers", () => {
  test("an ideal one passes DC and reflects its load", () => {
    expectQuiet("V1 a 0 12\nX1 a 0 b c ideal-transformer ratio=4\nR1 b c 1\n.tran 1 1", {
      "avg v(b,c)": 3,
      "avg i(V1)": -0.75,
    });
  });

  test("a real one has its T equivalent", () => {
    const shorted = "V1 a 0 10\nX1 a 0 0 0 transformer ratio=2 r1=1 l1=1m r2=1 l2=1m\n.tran 1m 2m uic";
    expectQuiet(shorted, { "find i(V1) at=1m": -2 * (1 - exp(-1)) });
    const open = "V1 a 0 10\nX1 a 0 b 0 transformer ratio=2 lm=5m rm=10\n.tran 1m 2m uic";
    expectQuiet(open, { "find i(V1) at=1m": -3, "avg v(b)": 5 });
  });

  test.each([
    ["yy", "a b c n x y z m", 1, 0],
    ["yd", "a b c n x y z", 1 / sqrt(3), -30],
    ["dy", "a b c x y z m", sqrt(3), 30],
    ["dd", "a b c x y z", 1, 0],
  ])("three-phase %s has its ratio and shift", (group, pins, gain, shift) => {
    const lines = ["a", "b", "c"].map((phase, k) => `V${phase} ${phase} 0 SIN(0 100 50 0 0 ${90 - 120 * k})`);
    const loads = ["x", "y", "z"].map((phase) => `R${phase} ${phase} 0 10`);
    const netlist = [...lines, ...loads, `X1 ${pins} transformer-${group} ratio=2`, ".tran 1m 20m uic"].join(
      "\n",
    );
    expectQuiet(netlist, {
      "find v(x) at=2m": 50 * gain * cos(((36 + shift) * PI) / 180),
      "max i(Va)": (50 * gain) ** 2 / 10 / 100,
    });
  });
});
