import { expect, test } from "vitest";
import { parseModel } from "../../index.js";
import { runNgspice } from "./ngspice.js";

/** All agree to 1e-3 but level 3 in weak inversion at 100 degrees C, whose current is exponential in its threshold. */
const AGREEMENT = 2e-3;
const ADMITTANCE_AGREEMENT = 1e-2;
/** A. Below it, currents are those of the least conductances, which the two programs place differently. */
const LEAKAGE = 1e-9;
/** With these parameters, ngspice's small-signal model leaves out terms of its own currents' derivatives. */
const ROUGH_SLOPES = /RBM|VMAX|ISR/;

const BIPOLAR =
  "IS=2e-14 BF=150 NF=1.02 VAF=60 IKF=0.2 ISE=1e-13 NE=1.6 BR=3 VAR=20 IKR=0.1 ISC=2e-13 NC=1.9 RB=20 RE=0.3 " +
  "RC=1 CJE=25p VJE=0.7 MJE=0.38 CJC=9p VJC=0.6 MJC=0.34 XCJC=0.7 TF=0.4n XTF=2 VTF=4 ITF=0.3 TR=40n XTB=1.5";
const JUNCTIONS = "RD=2 RS=1 CBD=50p CBS=30p IS=1e-13 CGSO=2n CGDO=1n CGBO=1n";
const VDMOS =
  "Kp=4 Lambda=0.002 Theta=0.05 ksubthres=0.15 mtriode=1.3 Rg=3 Rd=0.1 Rs=0.05 Rds=1e6 Cgdmax=0.3n Cgdmin=0.04n " +
  "a=0.4 Cgs=0.3n Is=20p N=1.1 Rb=0.08 Cjo=0.25n Vj=0.8 m=0.45 tt=50n";

// Each bias is that of the first terminal, then of the control terminal, then of a MOSFET's bulk.
const diode = [[0.3], [0.7], [1.2], [-5]];
const bipolar = [
  [5, 0.6],
  [5, 0.85],
  [0.1, 0.8],
  [-0.7, 0.05],
  [5, -1],
];
const mos = [
  [5, 3, 0],
  [0.4, 5, 0],
  [6, 4, -2],
  [-0.3, 4, -1],
  [5, 0.2, 0],
  [-0.7, -2, 0],
];
const power = [
  [20, 3.2],
  [20, 6],
  [0.5, 10],
  [-0.9, 0],
  [50, 0],
];
const mirrored = (biases: number[][]) => biases.map((bias) => bias.map((voltage) => -voltage));

const CASES: [string, string, number[][]][] = [
  ["D1 a 0 mod area=2", "D(IS=1n N=1.5 RS=0.1 CJO=100p VJ=0.7 M=0.4 TT=20n)", diode],
  ["D1 a 0 mod", "D(IS=1p RS=0.5 IKF=0.05 BV=4.8 IBV=2m NBV=1.5 EG=0.69 XTI=2 TRS1=3m)", diode],
  ["D1 a 0 mod", "D(IS=1p RS=0.5 ISR=5n NR=2 VJ=0.8 M=0.4)", diode.slice(0, 3)],
  ["Q1 a b 0 mod m=2", `NPN(${BIPOLAR})`, bipolar],
  ["Q1 a b 0 mod", `NPN(${BIPOLAR} RBM=4)`, bipolar],
  ["Q1 a b 0 mod", `PNP(${BIPOLAR} RBM=4 IRB=1m)`, mirrored(bipolar)],
  [
    "J1 a b 0 mod 2",
    "NJF(VTO=-3 BETA=2m LAMBDA=0.02 RD=5 RS=8 CGS=4p CGD=2p PB=0.8)",
    [
      [8, -1],
      [0.5, 0],
      [-0.4, -1],
      [5, -4],
    ],
  ],
  [
    "J1 a b 0 mod",
    "PJF(VTO=-3 BETA=2m CGS=4p)",
    [
      [-8, 1],
      [-0.5, 0],
    ],
  ],
  ["M1 a b 0 c mod L=2u W=1m", `NMOS(VTO=1 KP=50u GAMMA=0.5 PHI=0.7 LAMBDA=0.03 LD=0.1u ${JUNCTIONS})`, mos],
  ["M1 a b 0 c mod L=2u W=1m m=2", `PMOS(VTO=-1 KP=20u GAMMA=0.4 ${JUNCTIONS})`, mirrored(mos)],
  ["M1 a b 0 c mod L=2u W=1m", `NMOS(TOX=50n NSUB=2e16 UO=500 NSS=1e10 ${JUNCTIONS})`, mos],
  [
    "M1 a b 0 c mod L=2u W=1m",
    `NMOS(LEVEL=3 VTO=1 KP=50u GAMMA=0.5 THETA=0.06 ETA=0.05 VMAX=1e5 ${JUNCTIONS})`,
    mos,
  ],
  [
    "M1 a b 0 c mod L=2u W=1m",
    `NMOS(LEVEL=3 VTO=0.4 TOX=40n NSUB=2e16 XJ=0.3u LD=0.1u NFS=5e11 VMAX=2e5 KAPPA=0.5 DELTA=1 ${JUNCTIONS})`,
    mos,
  ],
  ["M1 a b 0 c mod L=2u W=1m", `PMOS(LEVEL=3 VTO=-1 TOX=40n NSUB=1e16 UO=200 ${JUNCTIONS})`, mirrored(mos)],
  ["M1 a b 0 mod", `VDMOS(nchan Vto=3.5 ${VDMOS})`, power],
  ["M1 a b 0 mod", `VDMOS(pchan Vto=-3.5 ${VDMOS})`, mirrored(power)],
];

/** One copy of the device for each bias. The last source that is not the bulk's carries the signal. */
function circuit(card: string, model: string, biases: number[][], temperature: number) {
  const sources: string[] = [];
  const lines = biases.flatMap((bias, k) => [
    card.replace(/^(\w)1/, `$1${k}`).replace(/ ([abc])(?= )/g, ` $1${k}`),
    ...bias.map((voltage, pin) => {
      const node = `${"abc"[pin]}${k}`;
      if (pin < 2) sources.push(`v${node}`);
      return `V${node} ${node} 0 DC ${voltage} AC ${pin === Math.min(1, bias.length - 1) ? 1 : 0}`;
    }),
  ]);
  return { sources, text: ["Device", ...lines, `.model mod ${model}`, `.temp ${temperature}`].join("\n") };
}

test.each(CASES)("%s of %s has ngspice's currents and admittances", (card, model, biases) => {
  for (const temperature of [27, 100]) {
    const { sources, text } = circuit(card, model, biases, temperature);
    const prints = (forms: string[]) =>
      sources.flatMap((name) => forms.map((form) => `print ${form}(i(${name}))`));
    const script = ["op", ...prints([""]), "ac lin 1 1meg 1meg", ...prints(["real", "imag"])];
    const theirs = runNgspice([text, ".options reltol=1e-7", ".control", ...script, ".endc"].join("\n"));
    const { measures, ac } = parseModel(
      `${text}\n.op\n.ac list 1meg\n.print ac ${sources.map((name) => `ir(${name}) ii(${name})`).join(" ")}`,
      "netlist",
      { dialect: "ngspice" },
    ).run();
    sources.forEach((name, k) => {
      const where = `${name} at ${temperature} degC`;
      const current = theirs.get(`i(${name})`) ?? theirs.get(`(i(${name}))`)!;
      const ours = measures[`i(${name})`]!;
      expect
        .soft(Math.abs(ours - current), `${where}: ${ours} A, not ${current}`)
        .toBeLessThan(AGREEMENT * Math.abs(current) + LEAKAGE);
      if (ROUGH_SLOPES.test(model)) return;
      const [real, imaginary] = ["real", "imag"].map((form) => theirs.get(`${form}(i(${name}))`)!);
      const [x, y] = ac!.rows[0].slice(1 + 2 * k);
      expect
        .soft(Math.hypot(x - real, y - imaginary), `${where}: ${x} + ${y}j S, not ${real} + ${imaginary}j`)
        .toBeLessThan(ADMITTANCE_AGREEMENT * Math.hypot(real, imaginary) + LEAKAGE);
    });
  }
});
