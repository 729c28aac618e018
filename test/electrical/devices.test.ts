import { describe, expect, test } from "vitest";
import { parseModel } from "../../index.js";

/** kT/q at 27 degrees C. */
const VT = (1.380649e-23 * 300.15) / 1.602176634e-19;
/** Above the implicit integrator's error, and far below what a wrong term would cause. */
const TOLERANCE = 1e-4;

function expectResults(
  netlist: string,
  expected: Record<string, number>,
  analysis = "tran",
  tolerance = TOLERANCE,
) {
  const cards = Object.keys(expected).map((text, index) => `.meas ${analysis} m${index} ${text}`);
  const { measures, warnings } = parseModel(["Test", netlist, ...cards].join("\n"), "netlist").run();
  Object.entries(expected).forEach(([text, value], index) => {
    const measured = measures[`m${index}`] ?? NaN;
    expect(Math.abs(measured - value), `${text} is ${measured}, not ${value}`).toBeLessThanOrEqual(
      tolerance * (Math.abs(value) || 1),
    );
  });
  return warnings;
}

const expectBias = (netlist: string, expected: Record<string, number>) =>
  expectResults(
    `${netlist}\n.op`,
    Object.fromEntries(Object.entries(expected).map(([text, value]) => [`find ${text}`, value])),
    "op",
  );

describe("at an operating point", () => {
  test("a diode follows Shockley's law, its resistance and its breakdown", () => {
    const model = ".model m D(IS=1p N=1.5 RS=2 BV=10 IBV=5m)";
    expectBias(`I1 0 a 0.1\nD1 a 0 m 4\nI2 b 0 5m\nD2 b 0 m\n${model}`, {
      "v(a)": 1.5 * VT * Math.log(0.1 / 4e-12) + 0.05,
      "v(b)": -10.01,
      "i(D1)": 0.1,
    });
  });

  test.each([1, -1])("a bipolar transistor of polarity %d has its gain, and its terminals add up", (sign) => {
    expectBias(
      `I1 0 b ${sign * 1e-5}\nV1 c 0 ${sign * 5}\nQ1 c b 0 m\n.model m ${sign > 0 ? "NPN" : "PNP"} BF=50 IS=1f`,
      {
        "ic(Q1)": sign * 5e-4,
        "ie(Q1)": -sign * 5.1e-4,
        "vbe(Q1)": sign * VT * Math.log(5e-4 / 1e-15),
        "p(Q1)": 2.5e-3 + 1e-5 * VT * Math.log(5e-4 / 1e-15),
      },
    );
  });

  test("field-effect transistors follow the square law, in both directions", () => {
    expectBias(
      `Vg g 0 4\nVh h 0 10\nVl l 0 1\nM1 h g 0 0 m W=2u L=1u\nM2 0 g l 0 m\nM3 h g 0 v\nJ1 h 0 0 j
       .model m NMOS(VTO=2 KP=1)\n.model v VDMOS(Vto=1 Kp=2 ksubthres=0)\n.model j NJF(VTO=-3 BETA=1m)`,
      { "id(M1)": 4, "id(M2)": -1.5, "id(M3)": 9, "id(J1)": 9e-3 },
    );
  });

  test("a smooth switch follows its cubic, from either side", () => {
    const quarter = 1e4 * 1e-4 ** (0.25 ** 2 * 2.5);
    expectBias(
      `V1 a 0 1\nVc c 0 1.5\nS1 a 0 c 0 s\nS2 a 0 c 0 inverse\nI1 0 x 0.5m\nVx x 0 0\nW1 a 0 Vx w
       .model s VSWITCH(RON=1 ROFF=10k VON=3 VOFF=1)\n.model inverse VSWITCH(RON=1 ROFF=10k VON=0 VOFF=2)
       .model w ISWITCH(RON=1 ROFF=10k)`,
      { "i(S1)": 1 / quarter, "i(S2)": 1 / quarter, "i(W1)": 0.01 },
    );
  });

  test("resistors follow .temp, their own temperature and their models", () => {
    expectBias(
      `.temp 127\nV1 a 0 1\nR1 a 0 1 TC=0.01,1e-4\nR2 a 0 m 1\nR3 a 0 1 tc1=0.01 temp=77\nR4 a 0 {temp}\nR5 a 0 e 1
       .model m RES(R=2 TC1=0.005)\n.model e RES(TCE=1)`,
      { "i(R1)": 1 / 3, "i(R2)": 1 / 3, "i(R3)": 1 / 1.5, "i(R4)": 1 / 127, "i(R5)": 1.01 ** -100 },
    );
  });
});

describe("in a transient", () => {
  test("a junction and a charge-defined capacitor keep the charge that they are given", () => {
    // q = 2 CJO VJ (sqrt(1 + v / VJ) - 1) for the junction, and 2 nC have flowed by 2 us.
    expectResults(
      `I1 0 a PULSE(0 1m 0 0 0 2u)\nD1 0 a m\n.model m D(CJO=1n VJ=1 IS=1e-20)
       I2 0 b PULSE(0 1m 0 0 0 2u)\nC2 b 0 Q=1n*(x+x**3)
       I3 0 c PULSE(0 1m 0 0 0 2u)\nC3 c 0 cm 1n\n.model cm CAP(VC1=2)
       I4 0 d PULSE(0 1m 0 0 0 2u)\nC4 d 0 Q={1n*v(d)**2} IC=1\n.tran 1n 5u uic`,
      { "find v(a) at=5u": 3, "find v(b) at=5u": 1, "find v(c) at=5u": 1, "find v(d) at=5u": Math.sqrt(3) },
    );
  });

  test("an inductor saturates as its flux says", () => {
    expectResults("V1 a 0 1\nL1 a 0 Flux=1m*tanh(x)\nL2 a 0 m 1m\n.model m IND(IL1=2)\n.tran 1u 0.75m uic", {
      "find i(L1) at=0.75m": Math.atanh(0.75),
      "find i(L2) at=0.75m": 0.5,
    });
  });

  test("a capacitance that is a formula multiplies dv/dt", () => {
    expectResults("I1 0 a 1\nC1 a 0 C={1+time}\n.tran 1m 1 uic", { "find v(a) at=1": Math.LN2 });
  });

  test("a diode conducts backwards for its storage time", () => {
    expectResults("I1 0 a PULSE(1 -1 1u)\nD1 a 0 m\nR1 a 0 100k\n.model m D(TT=1u)\n.tran 1n 2u", {
      "when v(a)=0": 1e-6 * (1 + Math.LN2),
    });
  });

  test("LAPLACE sources, ddt and idt have their closed forms", () => {
    expectResults(
      `V1 in 0 PULSE(1 2 1m)\nV2 r 0 PWL(0 0 1 1000)\nE1 a 0 LAPLACE {v(in)} = {3/(1+s*1m)}
       E2 b 0 in 0 Laplace=1e6/(s+1k)^2\nG3 0 c LAPLACE {v(r)} {2m*s+1}\nR3 c 0 1
       B4 d 0 V=ddt(v(a))\nB5 e 0 V=idt(v(in), 5)\n.tran 1u 2m`,
      {
        "find v(a) at=0": 3,
        "find v(a) at=2m": 6 - 3 / Math.E,
        "find v(b) at=2m": 2 - 2 / Math.E,
        "find v(c) at=2m": 4,
        "find v(d) at=2m": 3000 / Math.E,
        "find v(e) at=2m": 5.003,
      },
      "tran",
      1e-7,
    );
  });

  test.each(["", "uic"])("a line delays and reflects an edge (%s)", (start) => {
    const rest = start ? 0 : 1;
    const warnings = expectResults(
      `V1 s 0 PULSE(${rest} ${rest + 1} 1u 0.1u)\nRs s a 50\nT1 a 0 b 0 Z0=50 TD=1u\nRl b 0 150\n.tran 1n 5u ${start}`,
      {
        "find v(b) at=1.9u": 0.75 * rest,
        "find v(a) at=2.9u": 0.75 * rest + 0.5,
        [`when v(b)=${0.75 * rest + 0.375}`]: 2.05e-6,
        "find v(a) at=3.5u": 0.75 * rest + 0.75,
      },
    );
    expect(warnings).toEqual([expect.stringMatching(/every 5e-9 s/)]);
  });

  test("PWL repeats a part of itself, and AM multiplies two sines", () => {
    expectResults(
      `V1 a 0 PWL TIME_SCALE_FACTOR=1m (0,0) (1,0) REPEAT FOR 2 (1,4) (2,0) ENDREPEAT (+1,1)
       V2 b 0 AM(2 3 250 1250)\n.tran 1u 7m`,
      { "find v(a) at=3.5m": 2, "find v(a) at=5.5m": 0.5, "find v(b) at=1m": 8 },
    );
  });
});

test("a behavioural transistor with a thermal pin comes through a double pulse, and its heat is its loss", () => {
  const warnings = expectResults(
    `.subckt fet d g s tj
     .func drive(v) {log(1+exp(20*(v-2)))}
     Bch d s I=if(v(d,s)>0, drive(v(g,s))*v(d,s)/(1+v(d,s)), drive(v(g,d))*v(d,s)/(1+v(s,d)))*((v(tj)+273)/298)**-2
     Cgs g s 200p
     Cgd d g Q=40p*atan(x/10)+1p*x
     Cds d s Q=2n*tanh(x/20)+50p*x
     Bheat 0 tj I=i(Bch)*v(d,s)
     .ends
     Vdc p 0 400\nLloop p q 5n\nRloop p q 20\nL1 q d 40u\nD1 d q free\n.model free D(IS=1n RS=20m CJO=100p)
     Vg drive 0 PWL(0 -3 0.1u -3 0.11u 6 2.1u 6 2.11u -3 3u -3 3.01u 6 3.5u 6 3.51u -3)\nRg drive g 10
     X1 d g 0 tj fet\nCth tj 0 1m\nRth tj case 1k\nVcase case 0 25\n.tran 1n 4u
     .meas tran loss integ p(X1.Bch)\n.meas tran rise find v(tj)-25 at=4u`,
    { "find i(L1) at=2.1u": 19.9, "param rise*1m/loss": 1 },
    "tran",
    5e-3,
  );
  expect(warnings).toEqual([]);
});
