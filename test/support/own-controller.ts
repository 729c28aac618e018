import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { parse } from "yaml";

export const exampleFile = (name: string): string =>
  readFileSync(new URL(`../../examples/controller/${name}`, import.meta.url), "utf8");

/** The example's buck converter, with some keys of its controller replaced, or with another unit in its place. */
export function buckWith(control: object): any {
  const system = parse(exampleFile("system.yaml"));
  system.units.control = "kind" in control ? control : { ...system.units.control, ...control };
  return system;
}

/** The values of the converter's three modes, integrated piece by piece to 1e-12. */
export function expectSampledBuck(measures: Record<string, number | null>): void {
  const expected = { early: 6.48308854, middle: 10.0563035, late: 11.9509153, valley: 5.0134152 };
  for (const [name, value] of Object.entries(expected))
    expect(measures[name]! / value, name).toBeCloseTo(1, 7);
}
