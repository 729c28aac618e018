import { describe, expect, it } from "vitest";
import { loadModel } from "../../index.js";
import { scratchFolder } from "../support/scratch-folder.js";

const RC = `commutate: 1
kind: electrical
parameters: { r: 1k }
netlist: |
  .param c=1u
  V1 in 0 1
  R1 in out {r}
  C1 out 0 {c}
`;
const charged = (timeConstants: number) => 1 - Math.exp(-timeConstants);

describe.each([
  ["split", false],
  ["fused", true],
])("a %s system", (_, fused) => {
  function run(text: string, files = {}, set = {}) {
    const path = scratchFolder({
      "s.yaml": `commutate: 1\nstop: 1m\n${text}`,
      "parts/rc.yaml": RC,
      ...files,
    });
    return loadModel(path("s.yaml"), { set }).run({ fused });
  }

  it("holds several instances of one unit, each with its own parameters", () => {
    const { measures, warnings } = run(
      `parameters: { base: 250 }
units:
  a: parts/rc.yaml
  b: { file: parts/rc.yaml, parameters: { r: 2 * base } }
  c: { file: parts/rc.yaml, parameters: { c: 2u } }
  d: parts/rc.yaml
measure:
  a: find a.v(out) at=1m
  b: find b.v(out) at=1m
  c: find c.v(out) at=1m
  d: find d.v(out) at=1m
  gap: max b.v(out) - a.v(out)`,
      {},
      { "d.r": 500, "d.C": 0.5e-6 },
    );
    expect(warnings).toEqual([]);
    [1, 2, 0.5, 4].forEach((span, index) => expect(measures["abcd"[index]]).toBeCloseTo(charged(span), 9));
    expect(measures.gap).toBeCloseTo(0.25, 6);
  });

  it("converts units of measure, and feeds inputs from constants and expressions", () => {
    const { measures } = run(`units:
  rc: parts/rc.yaml
  air: { kind: thermal, elements: { room: { type: temperature, value: 25, nodes: [0] } } }
  meter:
    kind: control
    inputs: { millivolts: mV, kelvin: K, power: W }
    blocks: { reading: { type: gain, k: 1, in: millivolts } }
connect:
  rc.V1: 2
  meter.millivolts: rc.v(out)
  meter.kelvin: air.t(0)
  meter.power: rc.v(in,out) * rc.i(R1)
measure:
  reading: find meter.reading at=1m
  kelvin: avg meter.kelvin
  power: find meter.power at=0.5m`);
    expect(measures.reading).toBeCloseTo(2000 * charged(1), 3);
    expect(measures.kelvin).toBeCloseTo(298.15, 9);
    expect(measures.power).toBeCloseTo(4e-3 * Math.exp(-1), 8);
  });

  it("connects vectors, and takes subsystems from files", () => {
    const { measures } = run(
      `units:
  source:
    kind: control
    blocks:
      level: &level { type: gain, k: [1, 2, 3], in: 1 }
      again: { <<: *level, in: 2 }
  power:
    kind: electrical
    netlist: |
      Va a 0 0
      Vb b 0 0
      Vc c 0 0
      R1 a b 1
      R2 b c 1
  sink:
    kind: control
    inputs: { v: { unit: V, size: 2 }, w: { size: 3 } }
    blocks:
      scaled: { type: subsystem, file: scale.yaml, parameters: { k: 10 }, in: v }
      plain: { type: subsystem, file: scale.yaml, in: { x: "w[3]" } }
connect:
  [power.Va, power.Vb, power.Vc]: source.level
  sink.v: [power.v(c,a), power.v(b,a)]
  sink.w: source.again
measure:
  first: avg sink.scaled[1]
  second: avg sink.scaled[2] + sink.plain`,
      {
        "scale.yaml":
          "parameters: { k: 0.5 }\ninputs: [x]\nblocks: { y: { type: gain, k: k, in: x } }\nout: y",
      },
    );
    expect(measures.first).toBeCloseTo(20, 9);
    expect(measures.second).toBeCloseTo(13, 9);
  });

  it("changes parameters at given times, in every unit that uses them", () => {
    const { measures } = run(`parameters: { level: 1 }
units:
  rc: parts/rc.yaml
  control: { kind: control, blocks: { drive: { type: gain, k: 1, in: level } } }
connect: { rc.V1: control.drive }
changes:
  - { at: 0.5m, set: { level: 0, rc.r: 500 } }
measure: { end: find rc.v(out) at=1m }`);
    expect(measures.end).toBeCloseTo(charged(0.5) * Math.exp(-1), 9);
  });

  it("reports the .meas cards of its netlists under the unit's name", () => {
    const netlist =
      "title\nV1 a 0 {supply}\nR1 a 0 2\n.tran 1 5\n.meas tran I avg i(R1)\n.meas tran p param='i*supply'";
    const { measures } = run(
      "parameters: { supply: 6 }\nunits: { load: { kind: electrical, netlist: r.cir } }",
      { "r.cir": netlist },
    );
    expect(measures["load.i"]).toBeCloseTo(3, 12);
    expect(measures["load.p"]).toBeCloseTo(18, 12);
  });

  it("warns of a parameter that its netlist does not name", () => {
    const { warnings } = run("units: { a: { file: parts/rc.yaml, parameters: { cc: 1 } } }");
    expect(warnings).toEqual([expect.stringMatching(/s\.yaml:3:\d+: .*"cc"/)]);
  });
});
