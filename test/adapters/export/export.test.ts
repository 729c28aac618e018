import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parseXml } from "@rgrove/parse-xml";
import { unzipSync } from "fflate";
import { describe, expect, it } from "vitest";
import { tag, writeXml } from "../../../adapters/export/markup.js";
import { identifierOf } from "../../../adapters/export/write-fmu.js";
import { loadKernel } from "../../../adapters/kernel/load-kernel.js";
import { parseSystem } from "../../../adapters/system-file/read-system.js";
import { kernelFmu } from "../../../fmu/kernel-fmu.js";
import { exportUnit, exportWhole, type ExportedUnit } from "../../../system/exported-unit.js";
import { scratchFolder } from "../../support/scratch-folder.js";

const COMMAND = resolve("dist/adapters/cli/main.js");
const BUCK = "examples/buck/system.yaml";
const SAMPLED = "test/cases/system/sampled-buck.yaml";
const RC = "rc\n.param r=1k\nV1 in 0 1\nR1 in out {r}\nC1 out 0 1u\n.tran 0.25m 1m uic\n";
const NONE = { inputs: [], outputs: [], clocks: false };

const read = (file: string) => parseSystem(readFileSync(file, "utf8"), file, new Map());
const namesOf = ({ description }: ExportedUnit, wanted: string) =>
  description.variables.filter(({ causality }) => causality === wanted).map(({ name }) => name);

describe("the export command", () => {
  function inFolder() {
    const path = scratchFolder({ "rc.cir": RC });
    const commutate = (line: string) =>
      spawnSync(process.execPath, [COMMAND, "export", ...line.split(" ")], { cwd: path(), encoding: "utf8" });
    return { path, commutate };
  }

  it("writes the same FMU each time, with the start values that are set, and lists its ports", () => {
    const { path, commutate } = inFolder();
    const line = "rc.cir --out 2-pole.fmu --input V1 --output v(out) --set r=2k";
    expect(commutate(line).stdout).toBe(
      "2-pole.fmu: FMI 3.0 co-simulation\n  inputs: V1\n  outputs: v(out)\n  parameters: r\n",
    );
    const bytes = readFileSync(path("2-pole.fmu"));
    commutate(line);
    expect(readFileSync(path("2-pole.fmu")).equals(bytes)).toBe(true);
    const files = unzipSync(bytes);
    const xml = new TextDecoder().decode(files["modelDescription.xml"]);
    expect(xml).toMatch(/modelIdentifier="model_2_pole"[^]*name="r" .* start="2000"/);
    expect(Object.keys(files)).toEqual(
      expect.arrayContaining([
        "resources/unit.program",
        "documentation/index.html",
        "sources/buildDescription.xml",
      ]),
    );
  });

  it.each([
    ["--out rc.zip", "End the name in .fmu or .ssp"],
    ["--out rc.fmu --fmi 2 --clocks", "FMI 2 has no clocks"],
    ["--out rc.ssp --input V1", "export to .fmu"],
    ["--out rc.fmu --output v(ot)", 'Did you mean "out"'],
    ["--out rc.fmu --input R1", "R1"],
    ["--out none/rc.fmu", "Cannot write"],
  ])("refuses %s and leaves no file", (flags, message) => {
    const { path, commutate } = inFolder();
    expect(commutate(`rc.cir ${flags}`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
    expect(readdirSync(path())).toEqual(["rc.cir"]);
  });
});

describe("an exported unit", () => {
  it("has the ports that its system uses, and no inputs for derivatives", () => {
    const { unit } = exportUnit(read(BUCK), "power", { ...NONE, outputs: ["power.i(L1)"] });
    expect(namesOf(unit, "input")).toEqual(["Vg", "tj(S1)"]);
    expect(namesOf(unit, "output")).toEqual(expect.arrayContaining(["i(L1)", "v(out)", "heat(S1)"]));
  });

  it("has a plug for each peer, with the members of that peer's plug", () => {
    const members = (unit: string, peer: string) =>
      exportUnit(read(BUCK), unit, NONE)
        .unit.plugs.find(({ name }) => name === peer)!
        .members.map(({ name }) => name);
    expect(members("power", "cooling")).toHaveLength(2);
    expect(members("power", "cooling")).toEqual(members("cooling", "power"));
  });

  it("names a whole system's ports as its file would", () => {
    const outputs = ["power.tj(S1)", "2*power.v(out)"];
    const { unit } = exportWhole(read(BUCK), { ...NONE, inputs: ["power.Vin"], outputs });
    expect([namesOf(unit, "input"), namesOf(unit, "output")]).toEqual([["power.Vin"], outputs]);
  });

  it.each([
    ["power.Vg", "The system feeds this input"],
    ["Vin", `as in "power.Vin"`],
    ["control.vot", 'Did you mean "vout"'],
  ])("refuses the input %s", (input, message) => {
    expect(() => exportWhole(read(BUCK), { ...NONE, inputs: [input] })).toThrow(message);
  });

  it("announces each tick as an event when it shows no clock, and takes a sampled input with no event", () => {
    const { unit: compiled } = exportUnit(read(SAMPLED), "control", NONE);
    expect(namesOf(compiled, "input")).toEqual(["vout"]);
    const unit = kernelFmu(loadKernel(), compiled).instantiate({
      instanceName: "control",
      eventModeUsed: true,
      earlyReturnAllowed: true,
    });
    unit.enterInitializationMode(0);
    unit.setFloat64([0], [20]);
    unit.exitInitializationMode();
    expect(unit.updateDiscreteStates().nextEventTime).toBe(1e-5);
    unit.enterStepMode();
    unit.setFloat64([0], [19]);
    expect(unit.doStep(0, 1)).toMatchObject({ eventHandlingNeeded: true, lastSuccessfulTime: 1e-5 });
  });

  it("samples each step's own input under an importer that keeps its time as a sum", () => {
    const text = `commutate: 1
units:
  control: { kind: control, inputs: [u], blocks: { y: { type: pi, kp: 1, ki: 0, period: 10u, in: u } } }`;
    const system = parseSystem(text, "hold.yaml", new Map());
    const { unit: compiled } = exportWhole(system, { ...NONE, outputs: ["control.y"] });
    const output = compiled.description.variables.find(({ name }) => name === "control.y")!.valueReference;
    const unit = kernelFmu(loadKernel(), compiled).instantiate({ instanceName: "hold" });
    unit.enterInitializationMode(0);
    unit.exitInitializationMode();
    const held = new Float64Array(1);
    let late = 0;
    for (let step = 0, time = 0; step < 100_000; step++, time += 1e-5) {
      unit.setFloat64([0], [step]);
      unit.doStep(time, 1e-5);
      unit.getFloat64([output], held);
      if (held[0] !== step) late++;
    }
    expect(late).toBe(0);
  });
});

it("writes any name as well-formed XML and as a C identifier", () => {
  const name = `a<b & "c"\n\u00e9`;
  expect(parseXml(writeXml(tag("a", { name: `${name}\u0001`, start: -Infinity }))).root!.attributes).toEqual({
    name: `${name}\uFFFD`,
    start: "-INF",
  });
  expect(identifierOf(name)).toBe("a_b_c_e");
});
