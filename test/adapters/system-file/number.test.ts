import { describe, expect, it } from "vitest";
import { readQuantity } from "../../../adapters/system-file/number.js";

describe("numbers outside netlists", () => {
  it.each([
    ["10u", 1e-5],
    ["4.7µF", 4.7e-6],
    ["20ms", 0.02],
    ["1Meg", 1e6],
    ["2MHz", 2e6],
    ["1.5mm", 1.5e-3],
    ["1m", 1e-3],
    ["1F", 1],
    ["1f", 1e-15],
    ["1e-3k", 1],
    ["1/60000", 1 / 60000],
    ["-2 * 3k", -6000],
    ["010", 10],
  ])("reads %s", (text, value) => {
    expect(readQuantity(text)).toBe(value);
  });

  it.each(["1M", "0.4T", "300K", "1x", "0x10", "1/0", "1,5"])("refuses %s", (text) => {
    expect(() => readQuantity(text)).toThrow(expect.objectContaining({ name: "InputError" }));
  });
});
