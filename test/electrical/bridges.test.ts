import { describe, expect, test } from "vitest";
import { parseModel } from "../../index.js";
import { expectQuiet } from "./simulate.js";

const { acos, cos, exp, sqrt, PI } = Math;
const PHASES = ["a", "b", "c"];
const each = (card: (phase: string, k: number) => string) => PHASES.map(card).join("\n");

describe("rectifiers", () => {
  test("diode bridges give the textbook means", () => {
    expectQuiet("V1 a 0 SIN(0 100 50)\nX1 p n a 0 diode-bridge\nR1 p n 1\n.tran 1m 20m uic", {
      "avg v(p,n)": 200 / PI,
    });
    const lines = each((phase, k) => `V${phase} ${phase} 0 SIN(0 100 50 0 0 ${-120 * k})`);
    expectQuiet(`${lines}\nX1 p n a b c diode-bridge3 vf=1\nR1 p n 1\n.tran 1m 20m uic`, {
      "avg v(p,n)": (300 * sqrt(3)) / PI - 2,
    });
  });

  test("a single-phase thyristor bridge gives (V/pi)(1 + cos alpha) into a resistor", () => {
    const gates = "Vg g 0 PULSE(0 1 2.5m 0 0 1m 20m)\nVh h 0 PULSE(0 1 12.5m 0 0 1m 20m)";
    expectQuiet(
      `V1 a 0 SIN(0 100 50)\n${gates}\nX1 p n a 0 g h h g thyristor-bridge\nR1 p n 1\n.tran 1m 40m uic`,
      {
        "avg v(p,n)": (100 * (1 + cos(PI / 4))) / PI,
      },
    );
  });

  test.each([0, 30, 75, 140])(
    "a six-pulse thyristor bridge fired at %d degrees has the textbook overlap",
    (alpha) => {
      const [peak, inductance, current, w] = [325, 1e-3, 100, 100 * PI];
      const time = (degrees: number) => degrees / 18000;
      const gate = (name: string, angle: number) =>
        `V${name} ${name} 0 PULSE(0 1 ${time(angle + alpha - 720)} 0 0 ${time(70)} 20m)`;
      // The Zener carries the load until a pair of thyristors is first fired.
      const netlist = `${each((x, k) => `V${x} ${x}0 0 SIN(0 ${peak} 50 0 0 ${-120 * k})\nL${x} ${x}0 ${x} ${inductance}`)}
      ${each((x, k) => `${gate(`g${x}1`, 30 + 120 * k)}\n${gate(`g${x}2`, 210 + 120 * k)}`)}
      X1 p n a b c ga1 ga2 gb1 gb2 gc1 gc2 thyristor-bridge3
      I1 p n PWL(0 0 1m 0 21m ${current})
      X2 n p zener vz=2k vf=2k
      .tran 1m 80m uic`;

      // cos(alpha) - cos(alpha + overlap) = 2 w L I / (line peak)
      const fired = (alpha * PI) / 180;
      const drop = (2 * w * inductance * current) / (sqrt(3) * peak);
      const reaches = (share: number) => 60e-3 + (PI / 6 + acos(cos(fired) - share * drop)) / w;
      expectQuiet(netlist, {
        "avg v(p,n) from=60m": (3 * sqrt(3) * peak * cos(fired) - 3 * w * inductance * current) / PI,
        "when i(X1.Ta1)=50 rise=1 td=60m": reaches(0.5),
        "when i(X1.Ta1)=99.999 rise=1 td=60m": reaches(0.99999),
      });
    },
  );
});

describe.each(["igbt", "mosfet"])("%s modules", (device) => {
  test("a leg loses its dead time to the diodes", () => {
    const gates = "Vg g 0 PULSE(0 1 1u 0 0 4u 10u)\nVh h 0 PULSE(0 1 6u 0 0 4u 10u)";
    const leg = `V1 p 0 100\n${gates}\nX1 p 0 o g h ${device}-leg\n.tran 1u 100u uic\n`;
    expectQuiet(`${leg}I1 o 0 5`, { "avg v(o)": 40, "avg i(X1.S1)": 2 });
    expectQuiet(`${leg}I1 o 0 -5`, { "avg v(o)": 60, "avg i(X1.S1)": -3 });
  });

  test("a full bridge drives an RL load with a square wave", () => {
    const gates = "Vg g 0 PULSE(0 1 0 0 0 1m 2m)\nVh h 0 PULSE(1 0 0 0 0 1m 2m)";
    expectQuiet(
      `V1 p 0 10\n${gates}\nX1 p 0 a b g h h g ${device}-bridge\nL1 a b 1m Rser=1\n.tran 1m 40m uic`,
      {
        "max i(L1) from=36m": 10 * Math.tanh(0.5),
      },
    );
  });

  test.each(["npc", "t"])("a %s leg gives three levels for either sign of current", (kind) => {
    const gates = "V1 g1 0 PULSE(1 0 1)\nV2 g2 0 PULSE(1 0 2)\nV3 g3 0 PULSE(0 1 1)\nV4 g4 0 PULSE(0 1 2)";
    for (const current of [5, -5]) {
      const leg = `X1 p 0 n o g1 g2 g3 g4 ${device}-${kind}-leg`;
      expectQuiet(`Vp p 0 100\nVn 0 n 80\n${gates}\n${leg}\nI1 o 0 ${current}\n.tran 1 3 uic`, {
        "find v(o) at=0.5": 100,
        "find v(o) at=1.5": 0,
        "find v(o) at=2.5": -80,
        "integ i(Vp)": -current,
      });
    }
  });

  test.each(["npc", "t"])("a three-phase %s bridge with no dead time follows its modulation", (kind) => {
    const modulator = (x: string, k: number) => `V${x} r${x} 0 SIN(0 0.9 50 0 0 ${-120 * k})
      B${x}1 ${x}1 0 V=v(r${x}) > v(carrier)
      B${x}2 ${x}2 0 V=v(r${x}) > v(carrier) - 1
      B${x}3 ${x}3 0 V=1 - v(${x}1)
      B${x}4 ${x}4 0 V=1 - v(${x}2)
      L${x} ${x} star 5m Rser=10`;
    const netlist = `Vp p 0 400\nVn 0 n 400\nVcarrier carrier 0 PULSE(0 1 0 50u 50u 0 100u)\n${each(modulator)}
      X1 p 0 n a b c a1 a2 a3 a4 b1 b2 b3 b4 c1 c2 c3 c4 ${device}-${kind}-bridge3\n.tran 1m 40m uic`;
    expectQuiet(netlist, { "fundamental i(La) freq=50": 360 / Math.hypot(10, PI / 2) });
  });

  test("a three-phase bridge gives the six-step wave", () => {
    const gates = each((x, k) =>
      [1, 2].map((n) => `V${x}${n} g${x}${n} 0 PULSE(${n - 1} ${2 - n} ${2 * k - 6} 0 0 3 6)`).join("\n"),
    );
    const bridge = `X1 p 0 a b c ga1 ga2 gb1 gb2 gc1 gc2 ${device}-bridge3`;
    expectQuiet(`V1 p 0 300\n${gates}\n${bridge}\n${each((x) => `R${x} ${x} s 1`)}\n.tran 1 12 uic`, {
      "rms v(a,s)": 100 * sqrt(2),
    });
  });
});

test("a three-phase bridge runs through an open leg and a shorted link", () => {
  // After Vasca et al. 2009: leg c opens from 0.5 s to 0.7 s; at 1 s it shorts the link and the other gates stop.
  const leg = (x: string, k: number) => `V${x} q${x} 0 PULSE(0 1 {${k}*20m/3 - 20m} 0 0 10m 20m)
    B${x}1 g${x}1 0 V=time < 1 ? v(q${x}) : ${x === "c" ? 1 : 0}
    B${x}2 g${x}2 0 V=time < 1 ? 1 - v(q${x}) : ${x === "c" ? 1 : 0}
    L${x} ${x === "c" ? "c2" : x} e${x} 100m Rser=1
    Ve${x} e${x} s SIN(0 100 48 0 0 ${-120 * k})`;
  const model = parseModel(
    `Bridge fault
    V1 in 0 300
    L1 in p 10m Rser=2
    C1 p 0 10m IC=300
    R1 p 0 10k
    X1 p 0 a b c ga1 ga2 gb1 gb2 gc1 gc2 mosfet-bridge3
    ${each(leg)}
    Vopen closed 0 PULSE(1 0 0.5 0 0 0.2)
    S1 c c2 closed 0 CLOSER
    .model CLOSER SW(Ron=0 Vt=0.5)
    .tran 1m 1.2 uic
    .meas tran a0 find i(La) at=0.499999999
    .meas tran b0 find i(Lb) at=0.499999999
    .meas tran a1 find i(La) at=0.500000001
    .meas tran open rms i(Lc) from=0.501 to=0.699
    .meas tran link find v(p) at=0.999999999
    .meas tran shorted max v(p) from=1.000001
    .meas tran feed0 find i(L1) at=1
    .meas tran feed1 find i(L1) at=1.005
    .meas tran feed2 find i(L1) at=1.2`,
    "netlist",
  );
  const { measures, warnings, energy } = model.run({ energy: true });
  const { a0, b0, a1, open, link, shorted, feed0, feed1, feed2 } = measures as Record<string, number>;
  expect(a1).toBeCloseTo((a0 - b0) / 2, 4);
  expect(open).toBeCloseTo(0, 8);
  expect(shorted).toBeCloseTo(0, 8);
  expect(feed1).toBeCloseTo(150 + (feed0 - 150) * exp(-1), 6);
  expect(feed2).toBeCloseTo(150, 6);
  expect(energy!.jumps).toBeCloseTo(0.005 * link ** 2 + 0.075 * (a0 + b0) ** 2, 3);
  expect(Math.abs(energy!.residual)).toBeLessThan(1e-8 * energy!.dissipated);
  expect(warnings).toEqual([expect.stringContaining("Lc"), expect.stringContaining("C1")]);
});
