import { describe, expect, it } from "vitest";
import { InputError, loadModel, parseModel } from "../../../index.js";
import { scratchFolder } from "../../support/scratch-folder.js";

const GOOD = `commutate: 1
stop: 1m
parameters: { vref: 12 }
units:
  power:
    kind: electrical
    netlist: |
      Vin in 0 0
      R1 in out 2
      C1 out 0 1u
  control:
    kind: control
    inputs: { vout: V }
    blocks:
      error: { type: sum, signs: "+-", in: [vref, vout] }
      drive: { type: gain, k: 0.5, in: error }
  cooling:
    kind: thermal
    elements:
      fins: { type: resistor, r: 2, nodes: [sink, air] }
      mass: { type: capacitor, c: 1, nodes: [sink] }
      room: { type: temperature, value: 20, nodes: [air] }
connect:
  control.vout: power.v(out)
  power.Vin: control.drive
couple:
  - [power.R1, cooling.sink]
measure:
  mean: avg power.v(out) from=0.5m
`;

function refusal(text: string): InputError {
  try {
    parseModel(text, "system", { file: "s.yaml" }).run();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
  throw new Error("The file was accepted.");
}

describe("a faulty system file", () => {
  // "^" marks the place that the message must give.
  it.each([
    ["stop: 1m", "^stopp: 1m", /no key "stopp". Did you mean "stop"/],
    ["commutate: 1", "commutate: ^2", /version 2/],
    ["commutate: 1\n", "^", /Add the line "commutate: 1"/],
    ["stop: 1m", "stop: ^1M", /"1M" is ambiguous/],
    ["stop: 1m", "stop: ^-1", /above 0/],
    ["stop: 1m", "stop: 2 * ^vrf", /Did you mean "vref"/],
    ["stop: 1m", "stop: 1m\n^stop: 2m", /already given in line 2/],
    ["{ vref: 12 }", "{ ^vref: a, a: 2 * vref }", /vref -> a -> vref/],
    ["kind: control", "kind: ^contrl", /Did you mean "control"/],
    ["    kind: control", "    ^knd: control", /Did you mean "kind"/],
    ["    kind: thermal", "^\tkind: thermal", /Indent with spaces/],
    ["type: gain", "type: ^gian", /Did you mean "gain"/],
    ["signs:", "^sings:", /Did you mean "signs"/],
    ["k: 0.5", "k: ^0.5x", /not a number/],
    ["k: 0.5", "^constructor: 0.5", /no key "constructor"/],
    ["in: error }", "in: ^eror }", /Did you mean "error"/],
    ["r: 2,", "r: ^-2,", /above 0/],
    ["value: 20", "value: ^300K", /ambiguous/],
    ["{ vout: V }", "{ vout: ^Volt }", /not a unit of measure/],
    ["{ vout: V }", "{ vout: V, ^spare: A }", /"control.spare" is not connected/],
    ["vout: power.v(out)", "vout: ^power.i(R1)", /is in V, but "power.i\(R1\)" is in A/],
    ["vout: power.v(out)", "vout: ^powr.v(out)", /Did you mean "power"/],
    ["vout: power.v(out)", "vout: ^power.v(otu)", /Did you mean "out"/],
    ["vout: power.v(out)", "vout: ^v(out)", /as in "power.v\(out\)"/],
    ["vout: power.v(out)", "vout: [^power.v(out), power.v(in)]", /1 input\(s\) but 2 signal/],
    ["control.vout:", "^control.vot:", /Did you mean "vout"/],
    ["power.Vin:", "^power.Vim:", /Did you mean "Vin"/],
    ["couple:", "  ^power.VIN: 3\ncouple:", /fed twice/],
    ["cooling.sink]", "^cooling.snk]", /Did you mean "sink"/],
    ["[power.R1, cooling.sink]", "[^control.error, cooling.sink]", /cannot be coupled/],
    ["- [power.R1, cooling.sink]", "- ^power.R1", /is a pair/],
    ["measure:", "fuse: [[power, ^contol]]\nmeasure:", /Did you mean "control"/],
    ["measure:", "changes: [{ at: 1u, set: { ^vrf: 1 } }]\nmeasure:", /Did you mean "vref"/],
    ["R1 in out 2", "R1 in out ^two", /two/],
    ["  control:\n", "    devices: { R1: { datasheet: ^no.xml } }\n  control:\n", /no file "no.xml"/],
    ["mean: avg", "mean: ^avrg", /Did you mean "avg"/],
    ["from=0.5m", "^form=0.5m", /Did you mean "from"/],
    ["from=0.5m", "from=0.5m to=^0.2m", /window is empty/],
    ["avg power.v(out) from=0.5m", "avg ^power.loss(C1)", /C1/],
  ])("with %j as %j is refused there", (good, bad, message) => {
    const marked = GOOD.replace(good, bad);
    const before = marked.slice(0, marked.indexOf("^")).split("\n");
    const error = refusal(marked.replace("^", ""));
    expect(error.reason).toMatch(message);
    expect(error.place).toEqual({ file: "s.yaml", line: before.length, column: before.at(-1)!.length + 1 });
  });

  it("is refused when its aliases multiply", () => {
    const levels = Array.from({ length: 30 }, (_, k) => `a${k + 1}: &a${k + 1} [*a${k}, *a${k}, *a${k}]`);
    expect(refusal(["a0: &a0 x", ...levels].join("\n")).reason).toMatch(/aliases expanded/);
    expect(refusal("a: &a [*a]").reason).toMatch(/no complete anchor/);
  });

  it("is refused when it is empty, a list, or nested without end", () => {
    expect(refusal("").reason).toMatch(/commutate: 1/);
    expect(refusal("- a").reason).toMatch(/must be a mapping/);
    expect(refusal("[".repeat(20000)).place?.file).toBe("s.yaml");
  });

  it("is refused when a subsystem includes itself", () => {
    const path = scratchFolder({
      "s.yaml":
        "commutate: 1\nunits: { c: { kind: control, blocks: { a: { type: subsystem, file: a.yaml } } } }",
      "a.yaml": "blocks: { a: { type: subsystem, file: a.yaml } }",
    });
    expect(() => loadModel(path("s.yaml"))).toThrow(/a\.yaml:1:39: "a.yaml" includes itself/);
  });

  it("is refused when a parameter to set does not exist", () => {
    expect(() => parseModel(GOOD, "system", { set: { vrf: 1 } })).toThrow(/Did you mean "vref"/);
  });
});
