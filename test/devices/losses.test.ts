import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { expectMeasures, runSystem } from "../support/measure-system.js";
import { datasheetXml, dropXml, energyXml, ONE_CELL } from "../support/plecs-xml.js";

const folder = mkdtempSync(join(tmpdir(), "commutate-"));
afterAll(() => rmSync(folder, { recursive: true }));
function device(name, xml) {
  writeFileSync(join(folder, name), xml);
  return { datasheet: join(folder, name), temperature: 100 };
}

// Energies in mJ. Like vendors' tables, they are not zero at zero current.
const turnOn = (i, v, t) => (0.5 + 0.05 * i) * (v / 600) * (1 + t / 500);
const turnOff = (i, v) => (0.2 + 0.08 * i) * (v / 600);
const recovery = (i, v) => (0.1 + 0.02 * i) * (-v / 600);
const drop = (i, t) => 0.8 + 0.02 * i + t / 1000;
const AXES = [
  [0, 50],
  [0, 600],
  [25, 175],
];
const LOSSES = [
  energyXml("TurnOnLoss", AXES, turnOn),
  energyXml("TurnOffLoss", AXES, turnOff),
  dropXml(
    [
      [0, 50],
      [25, 175],
    ],
    drop,
  ),
];
const igbt = device("igbt.xml", datasheetXml("IGBT", LOSSES));
const diode = device(
  "diode.xml",
  datasheetXml("Diode", [
    energyXml("TurnOffLoss", [[0, 50], [-600, 0], [25]], recovery),
    dropXml([[0, 50], [25]], (i) => 1 + 0.01 * i),
  ]),
);
const mosfet = device(
  "mosfet.xml",
  datasheetXml(
    "MOSFET with Diode",
    [
      energyXml(
        "TurnOnLoss",
        [[-10, 0, 50], [0, 600], [25]],
        (i, v) => Math.max(0, i * v) / 1e4,
        "<ComputationMethod>Table and formula</ComputationMethod><Formula>E*Rg/2</Formula>",
      ),
      dropXml([[-50, 50], [25]], (i) => 0.03 * i, 'gate="on"'),
      dropXml([[-50, 0], [25]], (i) => -3 + 0.05 * i, 'gate="off"'),
    ],
    `<Variables><Variable><Name>Rg</Name><MaxValue>20</MaxValue></Variable></Variables>${ONE_CELL}`,
  ),
);

const MODELS = ".model CLOSER SW(Ron=0 Vt=0.5)\n.model IDEAL D(Ron=0)\n";
/** 10 kHz at a duty of 0.3. */
const chopper = (load, devices, switchNodes = "in sw") => ({
  stop: 1e-3,
  units: {
    e: {
      kind: "electrical",
      devices,
      netlist: `Vin in 0 400\nVg g 0 PULSE(0 1 10u 1p 1p 29.999999u 100u)
S1 ${switchNodes} g 0 CLOSER\nD1 0 sw IDEAL\n${load}\n${MODELS}`,
    },
  },
});
const chopperLoss = (t) => 0.3 * 20 * drop(20, t) + 10 * (turnOn(20, 400, t) + turnOff(20, 400));

const COOLING = {
  kind: "thermal",
  elements: {
    fins: { type: "resistor", r: 1, nodes: ["sink", "air"] },
    room: { type: "temperature", value: 40, nodes: ["air"] },
  },
};

describe("table losses", () => {
  it("count conduction, both edges and recovery", () => {
    const { warnings } = expectMeasures(chopper("I1 sw 0 20", { S1: igbt, D1: diode }), {
      "avg e.conduction(S1)": 0.3 * 20 * drop(20, 100),
      "avg e.switching(S1)": 10 * (turnOn(20, 400, 100) + turnOff(20, 400)),
      "avg e.loss(S1)": chopperLoss(100),
      "avg e.loss(D1)": 0.7 * 20 * 1.2 + 10 * recovery(20, -400),
    });
    expect(warnings).toEqual([]);
  });

  it("follow a current ramp, and charge nothing for edges at zero current", () => {
    const { warnings } = expectMeasures(
      chopper("L1 sw out 200u\nVo out 0 200", { S1: igbt, D1: diode }),
      {
        "avg e.conduction(S1)": 0.3 * ((0.9 * 30) / 2 + (0.02 * 30 ** 2) / 3),
        "avg e.switching(S1)": 10 * turnOff(30, 400),
        "avg e.switching(D1)": 0,
      },
      { tolerance: 1e-7 },
    );
    expect(warnings).toEqual([]);
  });

  it("charge reverse current to the channel or the body diode by the gate, with a variable", () => {
    const netlist = `Vin in 0 400\nVh h 0 PULSE(0 1 10u 1p 1p 29.999999u 100u)\nVl l 0 PULSE(0 1 45u 1p 1p 49.999999u 100u)
X1 in sw h mosfet-diode\nX2 sw 0 l mosfet-diode\nI1 sw 0 20\n`;
    const devices = { X1: { ...mosfet, Rg: 6 }, X2: { ...mosfet, Rg: 6 } };
    expectMeasures(
      { stop: 1e-3, units: { e: { kind: "electrical", netlist, devices } } },
      {
        "avg e.loss(X1)": 0.3 * 12 + 10 * 0.8 * 3,
        "avg e.loss(X2)": 0.5 * 12 + 0.2 * 80,
      },
    );
  });

  it("take a diode with a MOSFET's datasheet as its body diode", () => {
    expectMeasures(chopper("I1 sw 0 20", { D1: { ...mosfet, Rg: 2 } }), { "avg e.loss(D1)": 0.7 * 80 });
  });

  it.each([false, true])("heat the junction, whose temperature raises them (fused: %s)", (fused) => {
    const { units } = chopper("I1 sw 0 20", { S1: { datasheet: igbt.datasheet } });
    let junction = 40;
    for (let pass = 0; pass < 50; pass++) junction = 40 + 1.5 * chopperLoss(junction);
    const system = {
      stop: 0.3,
      units: { ...units, h: COOLING },
      couple: [["e.S1", "h.sink"]],
    };
    const expected = { "find e.tj(S1) at=0": 40, "avg e.tj(S1) from=0.25": junction };
    expectMeasures(system, expected, { fused, tolerance: 1e-3 });
  });

  it("refuse a junction with no heat capacity at all", () => {
    const { datasheet } = device("bare.xml", datasheetXml("IGBT", LOSSES, ""));
    const { units } = chopper("I1 sw 0 20", { S1: { datasheet } });
    const system = { stop: 1e-3, units: { ...units, h: COOLING }, couple: [["e.S1", "h.sink"]] };
    expect(() => runSystem(system)).toThrow(/"sink" has no heat capacity/);
  });

  it("are extrapolated beyond a table, with one warning", () => {
    const { warnings } = expectMeasures(chopper("I1 sw 0 70", { S1: igbt }), {
      "avg e.conduction(S1)": 21 * drop(70, 100),
    });
    expect(warnings).toEqual([expect.stringMatching(/current of "S1" leaves the range.*0 to 50 A/)]);
  });

  it("warn of a switch that is wired backwards", () => {
    const { warnings } = runSystem({
      ...chopper("I1 sw 0 20", { S1: igbt }, "sw in"),
      measure: { p: "avg e.loss(S1)" },
    });
    expect(warnings.join()).toMatch(/conducts backwards/);
    expect(warnings.join()).toMatch(/no energy is counted/);
  });

  it.each([
    [{ D1: igbt }, /"D1" is a diode, but/],
    [{ S1: diode }, /"S1" is a switch, but/],
    [{ S1: mosfet }, /no default for "Rg"/],
    [{ S1: { ...mosfet, Rg: 30 } }, /at most 20/],
    [{ S1: { ...mosfet, rg: 3 } }, /Did you mean "Rg"/],
  ])("refuse a datasheet that does not fit (%#)", (devices, message) => {
    expect(() => runSystem(chopper("I1 sw 0 20", devices))).toThrow(message);
  });
});
