import { Master, type Connection, type MasterOptions } from "../../cosim-master/master.js";
import { mockFmu, type Mock } from "./mock-unit.js";

/** Reads "reader.input <- source.output", with an optional role after it. */
export function connection(text: string): Connection {
  const [to, , from, role] = text.split(" ");
  const endpoint = (name: string) => ({ unit: name.split(".")[0], variable: name.split(".")[1] });
  return { from: endpoint(from), to: endpoint(to), role: role as Connection["role"] };
}

export function mockSystem(
  mocks: Record<string, Mock & { step?: number; sampled?: string[] }>,
  connections: (string | Connection)[],
  stopTime: number,
  options: Partial<MasterOptions> = {},
): Master {
  return new Master({
    units: Object.entries(mocks).map(([name, mock]) => ({
      name,
      fmu: mockFmu(mock),
      longestStep: mock.step,
      sampled: mock.sampled,
    })),
    connections: connections.map((each) => (typeof each === "string" ? connection(each) : each)),
    stopTime,
    ...options,
  });
}

/** Runs to the end and finishes. */
export function run(...[mocks, connections, stopTime, options]: Parameters<typeof mockSystem>): Master {
  const master = mockSystem(mocks, connections, stopTime, options);
  master.advanceTo(stopTime);
  master.finish();
  return master;
}

export const sine: Mock = { continuousOutputs: { y: (v) => Math.sin(v.time) } };

/** x' = u. */
export const integrator: Mock = {
  continuousInputs: ["u"],
  start: { x: 0 },
  rates: { x: (v) => v.u },
  continuousOutputs: { x: (v) => v.x },
  substep: 0.01,
};

/** x' = gate - x. */
export const lag: Mock = {
  discreteInputs: ["gate"],
  start: { x: 0 },
  rates: { x: (v) => v.gate - v.x },
  continuousOutputs: { x: (v) => v.x },
  substep: 0.004,
};

/** Keeps its input between 0.4 and 0.6, and notes the time and the number of its turn-offs. */
export const relay: Mock = {
  continuousInputs: ["u"],
  start: { gate: 1 },
  discreteOutputs: ["gate", "offTime", "offCount"],
  feedthrough: { gate: ["u"] },
  substep: 0.05,
  guard: (v) => (v.gate ? 0.6 - v.u : v.u - 0.4),
  event(v) {
    if (v.gate && v.u > 0.6) Object.assign(v, { gate: 0, offTime: v.time, offCount: v.offCount + 1 });
    else if (v.u < 0.4) v.gate = 1;
  },
};

/** When `relay` turns `lag` off for the n-th time. */
export const offTime = (n: number) => Math.log(2.5) + (n - 1) * 2 * Math.log(1.5);

/** A fixed clock, given as a fraction. */
export function ticking(frequency: number): Mock {
  return {
    clocks: { tick: { intervalVariability: "fixed", supportsFraction: true } },
    interval: () => ({ interval: frequency, qualifier: "changed" }),
  };
}

export function counter(frequency: number): Mock {
  return { ...ticking(frequency), discreteOutputs: ["count"], event: (v) => (v.count += v.tick) };
}

export function sampler(frequency: number): Mock {
  return {
    ...ticking(frequency),
    discreteInputs: ["u"],
    discreteOutputs: ["held"],
    feedthrough: { held: ["u"] },
    event: (v) => (v.held = v.tick ? v.u : v.held),
  };
}
