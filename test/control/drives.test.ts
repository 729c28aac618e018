import { describe, it } from "vitest";
import { check, clock, mains, values } from "./checks.js";

describe("modulators", () => {
  it("stacks carriers", () =>
    check(
      1,
      { y: { type: "pwm", in: 0.3, min: -1, levels: 5, frequency: 100, carrier: "triangle" } },
      { "avg c.y": 2.6, "min c.y": 2, "max c.y": 3 },
    ));

  it("samples regularly", () =>
    check(1, { y: { type: "pwm", in: "time", frequency: 10, sampling: "single" } }, { "avg c.y": 0.45 }));

  it("follows a frequency and a phase", () => {
    const blocks = {
      chirp: { type: "variable-pwm", frequency: "2 * time" },
      late: { type: "variable-pwm", in: 0.3, frequency: 100, phase: 90 },
    };
    check(10, blocks, {
      "when c.chirp=0.5 rise=49": 7,
      "avg c.late": 0.3,
      "when c.late=0.5 rise=900": 8.9925,
    });
  });

  it("keeps both gates of a leg off in the dead time", () =>
    check(
      4.25,
      { clock, g: { type: "dead-time", in: "clock", delay: 0.1 } },
      { "avg c.g from=0.25": 0.4, "avg c.g.lower from=0.25": 0.4 },
    ));

  it("ends a pulse at the peak current", () => {
    const blocks = {
      i: { type: "integrator", in: "g ? 3 : -1" },
      g: { type: "peak-current", in: "i", reference: 1, slope: 1, frequency: 1, max: 0.9 },
    };
    check(40, blocks, { "avg c.g from=30": 0.25, "max c.i from=30": 0.75 });
  });

  it("fires six pulses, 1e-8 of a turn late", () =>
    check(
      0.1,
      { g: { type: "firing", angle: "100 * pi * time", phase: 90 } },
      {
        "when c.g[1]=0.5 rise=2": 0.02 * (1 + 1 / 12 + 1e-8),
        "when c.g[2]=0.5 rise=1": 0.02 * (1 / 4 + 1e-8),
        "avg c.g[6]": 1 / 3,
      },
    ));
});

describe("three phases and drives", () => {
  it.each([0, 60, 75])("fires at %d degrees from the angle of a PLL", (phase) => {
    const blocks = {
      v: mains(50),
      pll: { type: "pll", in: "v", frequency: 50, amplitude: 325, bandwidth: 8 },
      g: { type: "firing", angle: "pll", phase },
    };
    check(0.11, blocks, { "avg c.g[1] from=0.01": 1 / 3, "avg c.g[2] from=0.01": 1 / 3 }, 1e-6);
  });

  it("turns phases into constants and back", () => {
    const angle = "100 * pi * time";
    const blocks = {
      v: mains(50, 30),
      dq: { type: "park", in: "v", angle },
      back: { type: "inverse-park", in: "dq", angle },
      ab: { type: "clarke", in: "v + 2" },
      p: { type: "polar", in: "dq" },
      top: { type: "reduce", in: "v", operator: "norm" },
    };
    check(
      0.02,
      blocks,
      {
        "avg c.dq[2]": 162.5,
        "find c.back[2] at=0.01": 0,
        "avg c.ab.zero": 2,
        "avg c.p[2]": Math.PI / 6,
        "avg c.top": 325 * Math.sqrt(1.5),
      },
      1e-7,
    );
  });

  it.each([
    ["v", {}],
    ["v[1]", {}],
    ["v", { period: 1e-4 }],
    ["v[1]", { period: 1e-4 }],
  ])("locks on %s %j", (input, sampling) => {
    const blocks = {
      v: mains(51, 40),
      pll: { type: "pll", in: input, frequency: 50, amplitude: 325, bandwidth: 8, ...sampling },
    };
    const angle = ((51 + 1 / 9) % 1) * 2 * Math.PI;
    check(
      1.001,
      blocks,
      { "find c.pll at=1": angle, "find c.pll.frequency at=1": 51, "find c.pll.amplitude at=1": 325 },
      1e-6,
    );
  });

  it.each([
    [5, 50],
    [-30, 50],
    [5, 250],
    [30, 250],
    [30, 900],
    [0, 400],
    [3, 0],
  ])("finds the currents for %d Nm at %d rad/s as a search does", (torque, speed) => {
    const [ld, lq, flux, p, current, voltage] = [0.02, 0.05, 0.3, 3, 18, 200];
    let best = { error: Infinity, size: Infinity, id: 0, iq: 0 };
    for (let id = -current; id <= 0; id += 1e-4) {
      const room = Math.min(
        current ** 2 - id ** 2,
        ((voltage / (p * speed)) ** 2 - (flux + ld * id) ** 2) / lq ** 2,
      );
      const perAmpere = 1.5 * p * (flux + (ld - lq) * id);
      const iq = Math.min(Math.sqrt(room), Math.abs(torque) / perAmpere);
      const [error, size] = [Math.max(1e-9, Math.abs(torque) - iq * perAmpere), Math.hypot(id, iq)];
      if (error < best.error || (error === best.error && size < best.size)) best = { error, size, id, iq };
    }
    const blocks = { i: { type: "mtpa", in: torque, ld, lq, flux, p, current, voltage, speed, period: 1 } };
    values(blocks, { "i[1]": best.id, "i[2]": Math.sign(torque) * best.iq }, 1e-3);
  });

  it("climbs to the most power", () =>
    check(
      100,
      {
        y: { type: "mppt", in: "9 - (x - 3)^2", step: -0.1, min: 0, period: 1 },
        x: { type: "filter", in: "y", frequency: 10 },
      },
      { "avg c.y from=60": 3, "pp c.y from=60": 0.2 },
      1e-6,
    ));
});
