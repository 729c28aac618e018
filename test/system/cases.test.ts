import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { loadKernel } from "../../adapters/kernel/load-kernel.js";
import { parseSystem } from "../../adapters/system-file/read-system.js";
import { makePlan } from "../../analysis/plan.js";
import { SystemSimulation } from "../../analysis/simulation.js";
import { strict } from "../support/strict-unit.js";

const FOLDER = "test/cases/system";

/** Each gives a unit's longest step from the file's, and from the stop time where the file has none. */
const STEPS = {
  "its own steps": (step?: number) => step,
  "longer steps": (step: number | undefined, stop: number) => (step ? step * 10 : stop / 10),
  "shorter steps": (step: number | undefined, stop: number) => (step ? step / 10 : stop / 1000),
};
const VARIANTS = ["split", "fused"].flatMap((cut) => Object.keys(STEPS).map((steps) => [cut, steps]));
/** A million events: it runs once, and its short twin takes the other variants and the checker. */
const LONG = "multirate.yaml";

describe.each(readdirSync(FOLDER).filter((name) => name.endsWith(".yaml")))("%s", (name) => {
  const file = `${FOLDER}/${name}`;
  const text = readFileSync(file, "utf8");
  const expectations = [...text.matchAll(/^# expect (\w+) = (\S+) ([ra])tol=(\S+)$/gm)];

  it.each(name === LONG ? VARIANTS.slice(0, 1) : VARIANTS)(
    "gives its known answers %s, with %s",
    (cut, steps) => {
      const written = parseSystem(text, file, new Map());
      const stop = written.stop!;
      const system = {
        ...written,
        units: written.units.map((unit) => ({ ...unit, step: STEPS[steps](unit.step, stop) })),
      };
      const plan = makePlan(loadKernel(), system, {
        stop,
        fused: cut === "fused",
        energy: false,
        record: false,
        expose: false,
      });
      const simulation = new SystemSimulation(system, {
        ...plan,
        units: plan.units.map((unit) => ({ ...unit, fmu: name === LONG ? unit.fmu : strict(unit.fmu) })),
      });
      simulation.advanceTo(stop);
      const { measures, warnings, stats } = simulation.finish();
      expect(Object.keys(stats.units).length > 1, "the units stay apart").toBe(cut === "split");

      expect(warnings).toEqual([]);
      expect(expectations.map(([, measure]) => measure).sort()).toEqual(Object.keys(measures).sort());
      for (const [, measure, value, kind, tolerance] of expectations) {
        const allowed = Number(tolerance) * (kind === "r" ? Math.abs(Number(value)) : 1);
        expect(Math.abs((measures[measure] ?? NaN) - Number(value)), measure).toBeLessThanOrEqual(allowed);
      }
    },
  );
});
