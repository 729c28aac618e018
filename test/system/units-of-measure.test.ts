import { describe, expect, it } from "vitest";
import { findConversion } from "../../system/units-of-measure.js";

describe("units of measure", () => {
  it.each([
    ["V", "mV", 2, 2000],
    ["kA", "µA", 1, 1e9],
    ["degC", "K", 25, 298.15],
    ["°C", "degF", 100, 212],
    ["rpm", "rad/s", 60, 2 * Math.PI],
    ["V*A", "kW", 500, 0.5],
    ["Wb/m^2", "mT", 1, 1000],
    ["mm2", "m2", 100, 1e-4],
    ["degC/W", "K/W", 3, 3],
    ["1/s", "kHz", 1000, 1],
    ["%", "1", 50, 0.5],
    ["kΩ", "V/A", 1, 1000],
  ])("converts %s to %s", (from, to, given, wanted) => {
    const { factor, offset } = findConversion(from, to)!;
    expect((factor * given + offset) / wanted).toBeCloseTo(1, 12);
  });

  it.each([
    ["V", "A"],
    ["Hz", "rad/s"],
    ["C", "degC"],
    ["J", "W"],
  ])("does not take %s for %s", (from, to) => {
    expect(findConversion(from, to)).toBeUndefined();
  });

  it("lets a signal with no unit adopt its peer's", () => {
    expect(findConversion(undefined, "mV")).toEqual({ factor: 1, offset: 0 });
  });
});
