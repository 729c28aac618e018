import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { loadModel, SimulationError } from "../../index.js";

const FOLDER = fileURLToPath(new URL("../cases/switching", import.meta.url));

const namesAll = (text: string, names: string[]) =>
  names.every((name) => new RegExp(`\\b${name}\\b`, "i").test(text));

/** Each case states its answers in `* expect` comments, and where they come from in `* truth`. */
test.each(readdirSync(FOLDER))("%s", (file) => {
  const path = join(FOLDER, file);
  const rules = [...readFileSync(path, "utf8").matchAll(/^\* expect (.*\S)/gm)].map(([, rule]) =>
    rule.split(/\s+/),
  );
  expect(rules).not.toEqual([]);
  const run = () => loadModel(path).run();
  if (rules[0][0] === "error") {
    expect(run).toThrow(SimulationError);
    for (const name of rules[0].slice(1)) expect(run).toThrow(name);
    return;
  }
  const { measures, warnings } = run();
  for (const [first, ...rest] of rules) {
    if (first === "no") expect(warnings).toEqual([]);
    else if (first === "warning")
      expect(warnings.filter((warning) => namesAll(warning, rest))).not.toEqual([]);
    else {
      const [, value, tolerance] = rest;
      const [kind, size] = tolerance.split("=");
      const allowed = Number(size) * (kind === "rtol" ? Math.abs(Number(value)) : 1);
      const message = `${first} is ${measures[first]}, not ${value}`;
      expect(Math.abs((measures[first] ?? NaN) - Number(value)), message).toBeLessThanOrEqual(allowed);
    }
  }
});
