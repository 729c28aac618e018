import { describe, expect, it } from "vitest";
import { parseModel } from "../../index.js";

/** v(s) = 1 + 2 sin(w t) at 50 Hz, v(r) = 100 t, and v(q) a square wave of +-1. */
function run(...cards: string[]) {
  const netlist = `sources
.param freq=50 td=10m
Vs s 0 SIN(1 2 50)
Vr r 0 PWL(0 0 1 100)
Vq q 0 PULSE(-1 1 0 1p 1p {10m-1p} 20m)
Rs s 0 2
Rr r 0 1
Rq q 0 1
.tran 1m 60m uic
${cards.map((card) => `.meas tran ${card}`).join("\n")}`;
  return parseModel(netlist, "netlist").run();
}

const OMEGA = 100 * Math.PI;
/** When the sine first reaches 2. */
const FIRST = 1 / 600;

describe("measures", () => {
  it.each([
    ["AVG v(s)", 1],
    ["avg v(s) from=0 to=10m", 1 + 4 / Math.PI],
    ["avg v(r) FROM 10m TO 30m", 2],
    ["avg v(r) from = td to = 2 * td", 1.5],
    ["rms v(s) to={1/freq}", Math.sqrt(3)],
    ["max v(s)", 3],
    ["min v(s)", -1],
    ["pp v(s)", 4],
    ["max_at v(s) from=20m to=40m", 0.025],
    ["min_at v(s) to=20m", 0.015],
    ["integ v(r)", 0.18],
    ["avg par('v(s) * i(Rs)')", 1.5],
    ["avg v(s) * i(Rs) from=20m", 1.5],
    ["avg 'abs(v(s) - 1)'", 4 / Math.PI],
    ["avg v(s, r) + time * 100", 1],
    ["find v(r) at=0", 0],
    ["find v(r) at=60m", 6],
    ["find v(r) when v(s)=2", 100 * FIRST],
    ["when v(s)=2 rise=2", 0.02 + FIRST],
    ["when v(s) = 2 fall=1", 0.01 - FIRST],
    ["when v(s)=2 cross=3", 0.02 + FIRST],
    ["when v(s)=2 cross=last", 0.05 - FIRST],
    ["when v(s) val=2 td=td", 0.02 + FIRST],
    ["when v(r)=v(q) td=1m", 0.01],
    ["deriv v(s) at=20m", 2 * OMEGA],
    ["deriv v(s) when v(r)=1", -2 * OMEGA],
    ["trig v(r) val=1 rise=1 targ v(r) val=2.5 rise=1", 0.015],
    ["trig at=1m targ v(s)=2 fall=2", 0.029 - FIRST],
    ["param='2 * freq'", 100],
    ["fundamental v(s) freq=freq", 2],
    ["fundamental v(q) freq=50 from=0 to=40m", 4 / Math.PI],
    ["thd v(q) freq=50 harmonics=5", 100 * Math.hypot(1 / 3, 1 / 5)],
    ["thd v(q) freq=50", 100 * Math.sqrt(Math.PI ** 2 / 8 - 1)],
  ])("%s", (text, expected) => {
    const { measures, warnings } = run(`X ${text}`);
    expect(warnings).toEqual([]);
    expect(measures.x).toBeTypeOf("number");
    expect(Math.abs(measures.x! - expected)).toBeLessThan(1e-8 * Math.max(Math.abs(expected), 1e-3));
  });

  it("lets a formula use measures in any order", () => {
    const { measures } = run("crest param {top/Size}", "top max v(s)", "size rms v(s)");
    expect(Object.keys(measures)).toEqual(["crest", "top", "size"]);
    expect(measures.crest).toBeCloseTo(Math.sqrt(3), 9);
  });

  it("takes a spectrum over whole periods, and says so", () => {
    const { measures, warnings } = run("x fundamental v(s) freq=50 from=10m");
    expect(measures.x).toBeCloseTo(2, 9);
    expect(warnings).toEqual([expect.stringMatching(/2.5 periods.*last 2/)]);
  });

  it.each([
    ["when v(s)=5", /did not happen/],
    ["find v(r) when v(s)=2 rise=9", /did not happen/],
    ["avg v(s) from=50m to=70m", /ends at 0.07 s/],
    ["max v(s) from=70m", /starts at 0.07 s/],
    ["find v(s) at=1", /taken at 1 s/],
    ["thd v(s) freq=5", /ends at 0.2 s/],
    ["thd v(s) freq=100 from=0", /no component/],
    ["param='1/0'", /not a finite number/],
  ])("gives no number for %s", (text, reason) => {
    const { measures, warnings } = run(`x ${text}`, "y param='x+1'");
    expect(measures).toEqual({ x: null, y: null });
    expect(warnings).toEqual([expect.stringMatching(reason), expect.stringMatching(/needs "x"/)]);
  });

  it.each([
    [["x avg"], /needs a signal/],
    [["x find v(s)"], /needs "at=TIME"/],
    [["x when v(s)"], /level to cross/],
    [["x when v(s)=1 rise=0"], /whole number/],
    [["x when v(s)=1 rise=1 fall=1"], /only one/],
    [["x trig v(s)=1"], /needs a "targ"/],
    [["x avg v(s) at=1m"], /takes no "at"/],
    [["x thd v(s) freq=50 from=0 to=5m"], /shorter than one period/],
    [["x avg v(s)", "X max v(s)"], /two measures|twice|already/],
    [["x param='y'", "y param='x'"], /need each other/],
    [["x when v(s)=2", "y avg v(s) from=x"], /only "param" can use it/],
  ])("refuses %j", (cards, reason) => {
    expect(() => run(...cards)).toThrow(reason);
  });
});
