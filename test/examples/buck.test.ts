import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { loadModel, parseModel } from "../../index.js";

const FILE = "examples/buck/system.yaml";
const [VIN, VOUT, CURRENT, FREQUENCY] = [400, 150, 10, 20e3];
const DUTY = VOUT / VIN;
const RELUCTANCE = (0.12 / 2000 + 1.5e-3) / (4e-7 * Math.PI * 400e-6);
const RIPPLE = ((VIN - VOUT) * DUTY) / FREQUENCY / (60 ** 2 / RELUCTANCE);
const JUNCTION_TO_CASE = 0.15 + 0.35 + 0.4;

/** The cell of a table in igbt.xml between 5 and 20 A, and between 25 and 175 degC. */
function cell([coldLow, coldHigh, hotLow, hotHigh]: number[], current: number, temperature: number) {
  const [x, y] = [(current - 5) / 15, (temperature - 25) / 150];
  return (1 - y) * (coldLow + x * (coldHigh - coldLow)) + y * (hotLow + x * (hotHigh - hotLow));
}

function loss(temperature: number) {
  const [valley, peak] = [CURRENT - RIPPLE / 2, CURRENT + RIPPLE / 2];
  const power = (current: number) => current * cell([1.05, 1.65, 1, 1.9], current, temperature);
  const conduction = (DUTY * (power(valley) + 4 * power(CURRENT) + power(peak))) / 6;
  const edges =
    cell([0.2, 1.1, 0.3, 1.65], valley, temperature) + cell([0.2, 0.65, 0.35, 1.1], peak, temperature);
  return conduction + FREQUENCY * edges * 1e-3 * (VIN / 500);
}

/** The fixed point of Tj = ambient + Rth P(Tj). */
function junction(ambient: number, caseToAmbient: number) {
  let temperature = ambient;
  for (let round = 0; round < 50; round++)
    temperature = ambient + (JUNCTION_TO_CASE + caseToAmbient) * loss(temperature);
  return temperature;
}

describe("the buck example", () => {
  it("runs as four units, and agrees with a calculation from the datasheet", () => {
    const { measures, warnings, stats } = loadModel(FILE).run();
    expect(Object.keys(stats.units)).toEqual(["power", "control", "choke", "cooling"]);
    expect(warnings).toEqual([]);
    expect(measures.vout).toBeCloseTo(VOUT, 0);
    expect(measures.ripple).toBeCloseTo(RIPPLE, 1);
    expect(measures.density).toBeCloseTo((60 * (CURRENT + RIPPLE / 2)) / RELUCTANCE / 400e-6, 2);
    expect(measures.junction).toBeCloseTo(junction(40, 0.3), 1);
    expect(measures.loss).toBeCloseTo(loss(junction(40, 0.3)), 1);
  });

  it("warns of a measure that cannot count the switching loss", () => {
    const text = `${readFileSync(FILE, "utf8")}  worst: max power.loss(S1)`;
    const { warnings } = parseModel(text, "system", { file: FILE }).run({ stop: 1e-3 });
    expect(warnings).toContainEqual(expect.stringMatching(/"worst" leaves out the switching loss/));
  });

  it("takes another thermal unit by a change of one line", () => {
    const text = readFileSync(FILE, "utf8").replace("cooling: heat-sink.yaml", "cooling: cold-plate.yaml");
    expect(parseModel(text, "system", { file: FILE }).run().measures.junction).toBeCloseTo(
      junction(30, 0.15),
      1,
    );
  });
});
