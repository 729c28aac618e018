import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { commutate, loadSystem, systemFolder } from "../../support/load-system.js";
import { buckWith, exampleFile, expectSampledBuck } from "../../support/own-controller.js";
import { PYTHON } from "../python.js";
import { hasEmscripten } from "./lag-fmu.js";

describe.each(["none", "process", "sandbox"])("a C controller with isolation %s", (isolation) => {
  const runs = test.skipIf(isolation === "sandbox" && !hasEmscripten);
  const own = { kind: "controller", source: "own.c", isolation, period: 0.1, outputs: ["y"] };
  const lone = (code: string, keys = {}, system = {}) =>
    loadSystem(
      { stop: 1, units: { own: { ...own, ...keys } }, ...system },
      { "own.c": `#include "commutate.h"\n${code}` },
    );

  runs("gives the values of the built-in PI, in each run afresh", () => {
    const model = loadSystem(buckWith({ source: "pi.c", isolation }), { "pi.c": exampleFile("pi.c") });
    expectSampledBuck(model.run().measures);
    expectSampledBuck(model.run().measures);
  });

  runs("has several sample times, arrays, and all four functions", () => {
    const code = `static int calls;
      void start(Controller *c) { calls = 100; }
      void output(Controller *c) { int unused; c->out.y[0] = calls; c->out.y[1] = c->tick.slow * c->period.slow; }
      void update(Controller *c) { calls++; }
      void terminate(Controller *c) { if (c->time > 0.9) commutate_fail("Goodbye."); }`;
    const keys = { period: { fast: 0.1, slow: 0.4 }, offset: { slow: 0.05 }, outputs: ["y[2]"] };
    const model = lone(code, keys, {
      measure: { calls: "find own.y[1] at=0.46", slow: "find own.y[2] at=0.46" },
    });
    expect(model.run({ stop: 0.5 })).toMatchObject({
      measures: { calls: 106, slow: 0.4 },
      warnings: [expect.stringMatching(/own\.c:4:\d+: unused variable/)],
    });
    expect(() => model.run()).toThrow(/"own" fails in terminate: Goodbye\./);
  });

  runs("shows a compiler's error at the user's line", () => {
    expect(() => lone("void output(Controller *c) {\n  c->out.z = 1;\n}")).toThrow(
      /own\.c:3:\d+: .*no member named 'z'/,
    );
    expect(() => lone("void outptu(Controller *c) {}")).toThrow(/needs the function "void output/);
  });

  if (isolation !== "none")
    runs("may crash, and print, without harm", () => {
      const code = `#include "commutate.h"\nvoid output(Controller *c) { printf("tick\\n"); if (c->time > 0.25) __builtin_trap(); c->out.y = 1; }`;
      const path = systemFolder({ stop: 1, units: { own } }, { "own.c": code });
      const run = commutate(["run", path("system.yaml"), "--out", path("out.csv")]);
      expect(run).toMatchObject({
        status: 1,
        stdout: "",
        stderr: expect.stringMatching(/tick[^]*t = 0\.3 s, the controller "own" crashed/),
      });
      expect(readFileSync(path("out.csv"), "utf8")).toMatch(/\n0\.3,1\n$/);
    });
});

test.skipIf(!hasEmscripten)(
  "a C controller in the sandbox is saved and restored with its static variables",
  () => {
    const model = loadSystem(buckWith({ source: "pi.c" }), { "pi.c": exampleFile("pi.c") });
    const [first, second] = [model.start(), model.start()];
    first.advanceTo(0.0005);
    second.restore(first.save());
    second.advanceTo(second.stop);
    first.finish();
    expectSampledBuck(second.finish().measures);
  },
);

test("a PythonFMU controller gives the values of the built-in PI, and one period later with apply: end", () => {
  const control = { kind: "fmu", file: "Pi.fmu", step: "1/fsw", parameters: { vref: "vref" } };
  const late = buckWith({ ...control, apply: "end", isolation: "process" });
  late.measure = { first: "find control.duty at=5u", second: "find control.duty at=15u" };
  const files = {
    "pi.py": readFileSync(new URL("pi.py", import.meta.url)),
    "late.yaml": JSON.stringify(late),
  };
  const path = systemFolder(buckWith({ ...control, apply: "start" }), files);
  execFileSync(PYTHON, ["-m", "pythonfmu", "build", "--file", "pi.py"], { cwd: path() });
  const script =
    "import sysconfig as s; print(s.get_config_var('LIBDIR') + '/' + s.get_config_var('INSTSONAME'))";
  const env = { LD_PRELOAD: execFileSync(PYTHON, ["-c", script], { encoding: "utf8" }).trim() };

  const [prompt, delayed] = ["system.yaml", "late.yaml"].map((name) => {
    const run = commutate(["run", path(name), "--json"], env);
    expect(run.status, run.stderr).toBe(0);
    return JSON.parse(run.stdout).measures;
  });
  expectSampledBuck(prompt);
  expect(delayed).toEqual({ first: 0, second: expect.closeTo(12 * (0.001 + 40e-5), 12) });
});
