import Ajv from "ajv";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { format, resolveConfig } from "prettier";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { BLOCK_FAMILIES, BLOCKS } from "../../control/library.js";
import { BUILT_INS } from "../../electrical/built-ins/table.js";
import { MAGNETIC_ELEMENTS } from "../../magnetic/unit.js";
import { THERMAL_ELEMENTS } from "../../thermal/unit.js";
import { referencePage } from "./component-reference.js";
import { systemSchema } from "./json-schema.js";

test("the reference lists the components as they are", async () => {
  const families = new Map([
    ...BLOCK_FAMILIES,
    ["Thermal elements", THERMAL_ELEMENTS],
    ["Magnetic elements", MAGNETIC_ELEMENTS],
  ]);
  await expect(referencePage(families)).toMatchFileSnapshot("../../docs/component-reference.md");
});

test("the JSON Schema lists the components as they are", async () => {
  const style = await resolveConfig(new URL(import.meta.url));
  const text = await format(JSON.stringify(systemSchema()), { ...style, parser: "json" });
  await expect(text).toMatchFileSnapshot("../../docs/system.schema.json");
});

test("the schema takes the examples, and refuses a wrong type, key or value", () => {
  const validate = new Ajv().compile(JSON.parse(JSON.stringify(systemSchema())));
  for (const file of readdirSync("examples")
    .map((name) => `examples/${name}/system.yaml`)
    .filter(existsSync)) {
    const units = readFileSync(file, "utf8").split("\nconnect:")[0];
    expect(validate(parse(units)), `${file}: ${JSON.stringify(validate.errors)}`).toBe(true);
  }
  const fits = (block) => validate({ commutate: 1, units: { c: { kind: "control", blocks: { block } } } });
  const blocks = [
    { type: "sine", frequency: "1k" },
    { type: "sin" },
    { type: "sine" },
    { type: "sine", frequency: -1 },
    { type: "sine", frequency: 1, phi: 0 },
  ];
  expect(blocks.map(fits)).toEqual([true, false, false, false, false]);
});

test("the table of PLECS and PSIM parts names only parts that exist", () => {
  const known = [...BLOCKS, ...THERMAL_ELEMENTS, ...MAGNETIC_ELEMENTS].map(({ type }) => type);
  const names = [...readFileSync("docs/plecs-and-psim.md", "utf8").matchAll(/\*\*([a-z\d-]+)\*\*/g)].map(
    ([, name]) => name,
  );
  expect(names.length).toBeGreaterThan(100);
  expect(names.filter((name) => !BUILT_INS.has(name) && ![...known, "subsystem"].includes(name))).toEqual([]);
});
