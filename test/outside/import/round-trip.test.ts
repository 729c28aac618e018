import { expect, test } from "vitest";
import { loadModel } from "../../../index.js";
import { commutate, loadSystem, systemFolder } from "../../support/load-system.js";
import { buckWith, exampleFile, expectSampledBuck } from "../../support/own-controller.js";
import { scratchFolder } from "../../support/scratch-folder.js";

const caseFile = (name: string): string => `test/cases/system/${name}.yaml`;

function exported(model: string, name: string, ...flags: string[]): string {
  const path = scratchFolder()(name);
  const run = commutate(["export", model, "--out", path, ...flags]);
  expect(run.status, run.stderr).toBe(0);
  return path;
}

test.each(["algebraic-loop", "analog-buck", "electrothermal", "saturating-choke", "thermostat"])(
  "%s gives the same measures after export to SSP, to the last bit",
  (name) => {
    expect(loadModel(exported(caseFile(name), "a.ssp")).run().measures).toEqual(
      loadModel(caseFile(name)).run().measures,
    );
  },
);

test.each([[[]], [["--clocks"]]])(
  "the package's own binaries give the sampled buck's values (%j)",
  (flags) => {
    const { measures, warnings } = loadModel(exported(caseFile("sampled-buck"), "a.ssp", ...flags), {
      isolation: "none",
    }).run();
    expectSampledBuck(measures);
    expect(warnings).toEqual([]);
  },
);

test("parameters and timed changes keep their names", () => {
  const circuit = { kind: "electrical", netlist: "V1 a 0 {level}\nR1 a b {r}\nC1 b 0 1" };
  const model = systemFolder({
    stop: 2,
    parameters: { level: 1, r: 1 },
    units: { a: circuit, b: circuit },
    changes: [{ at: 1, set: { level: 3 } }],
    measure: { a: "find a.v(b) at=2", b: "avg b.v(b) from=r", ratio: "param a / b / level" },
  })("system.yaml");
  const set = { r: 0.5 };
  expect(loadModel(exported(model, "a.ssp"), { set }).run().measures).toEqual(
    loadModel(model, { set }).run().measures,
  );
});

test("an exported power stage takes the place of its netlist, with no compiler at hand", () => {
  const file = exported(
    "examples/controller/system.yaml",
    "power.fmu",
    "--unit",
    "power",
    "--output",
    "v(out)",
    "--output",
    "i(L1)",
  );
  const system = buckWith({});
  system.units.power = { kind: "fmu", file, step: "10u" };
  const path = systemFolder(system, { "pi.ts": exampleFile("pi.ts") });
  const run = commutate(["run", path("system.yaml"), "--json"], {
    PATH: path(),
    XDG_CACHE_HOME: path(),
    CXX: "",
  });
  expect(run.status, run.stderr).toBe(0);
  expectSampledBuck(JSON.parse(run.stdout).measures);
});

test.each(["2", "3"])("an exported FMI %s circuit runs as native code", (fmi) => {
  const netlist = scratchFolder({
    "rc.cir": "rc\n.param r=1\nV1 a 0 1\nR1 a b {r}\nC1 b 0 1\n.tran 0.1 1 uic\n",
  })("rc.cir");
  const file = exported(netlist, "rc.fmu", "--fmi", fmi, "--input", "V1", "--output", "v(b)");
  for (const isolation of [{}, { isolation: "none" }]) {
    const units = { rc: { kind: "fmu", file, step: 0.25, parameters: { r: 2 }, ...isolation } };
    const { measures } = loadSystem({
      stop: 1,
      units,
      connect: { "rc.V1": 4 },
      measure: { v: "find rc.v(b) at=1" },
    }).run();
    expect(measures.v).toBeCloseTo(4 * (1 - Math.exp(-0.5)), 9);
  }
});

test("a system with a controller is not exported as a whole", () => {
  const run = commutate(["export", "examples/controller/system.yaml", "--out", scratchFolder()("a.ssp")]);
  expect(run).toMatchObject({ status: 2, stderr: expect.stringMatching(/"control" comes as code/) });
});
