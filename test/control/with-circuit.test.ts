import { it } from "vitest";
import { expectMeasures } from "../support/measure-system.js";
import { scratchFolder } from "../support/scratch-folder.js";

const REGULATOR = `commutate: 1
parameters: { level: 1 }
inputs: [v]
blocks:
  m: { type: state-machine, states: [up, down], transitions: ["up -> down if v > level", "down -> up if v < level / 2"] }
out: m.up
`;

it.each([false, true])(
  "a state machine from a file regulates beside a motor on an outer shaft, fused: %s",
  (fused) => {
    const file = scratchFolder({ "regulator.yaml": REGULATOR })("regulator.yaml");
    const netlist =
      "Vg g 0 0\nR1 g c 1k\nC1 c 0 1u\nVa a 0 10\nX1 a 0 w pm-dc-machine ra=2 la=1m k=0.1\nVw w 0 0\n";
    const blocks = {
      s: { type: "subsystem", file, parameters: { level: 0.8 }, in: "v" },
      w: { type: "integrator", in: "torque / 1e-5" },
    };
    const system = {
      stop: 0.1,
      units: { p: { kind: "electrical", netlist }, c: { kind: "control", inputs: ["v", "torque"], blocks } },
      connect: { "c.v": "p.v(c)", "p.Vg": "c.s", "c.torque": "p.i(X1.torque)", "p.Vw": "c.w" },
    };
    expectMeasures(
      system,
      { "max p.v(c)": 0.8, "min p.v(c) from=10m": 0.4, "find c.w at=0.1": 100 },
      { fused, tolerance: 1e-6 },
    );
  },
);
