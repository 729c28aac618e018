import { SimulationError } from "./errors.js";
import type { Float64Variable } from "./model-description.js";
import { sampledFmu, sampledLayout, type SampledCode } from "./sampled-fmu.js";
import { joinBytes, splitBytes } from "./state-bytes.js";
import type { Fmu, Unit } from "./unit.js";

/** From when the outputs that a step gives are in force. */
export type Application = "start" | "end";

const LAYOUT = sampledLayout(1);

/**
 * A co-simulation FMU as a sampled unit. At each tick it takes its inputs and one step of the period.
 * With "start", the step is a computation that takes no time. With "end", its outputs wait for the next tick.
 */
export function steppedAsSampled(fmu: Fmu, application: Application): Fmu {
  const { modelName, instantiationToken, coSimulation } = fmu.description;
  const variables = fmu.description.variables.filter(
    (variable): variable is Float64Variable =>
      variable.type === "Float64" && ["input", "output", "parameter"].includes(variable.causality),
  );
  return sampledFmu({
    name: modelName,
    token: `${instantiationToken} ${application}`,
    rates: 1,
    variables: variables.map(({ name, causality, variability, unit, start }) => ({
      name,
      causality,
      variability,
      unit,
      start,
    })),
    reversible: coSimulation.canGetAndSetFMUState && coSimulation.canSerializeFMUState,
    create: (values, { instanceName, warn }) =>
      new SteppedCode(fmu.instantiate({ instanceName, warn }), variables, values, application),
  });
}

class SteppedCode implements SampledCode {
  /** The variables' values as the FMU has them. */
  private readonly known: Float64Array;
  private readonly outputs: readonly number[];
  private started = false;
  private ended = false;

  constructor(
    private readonly unit: Unit,
    private readonly variables: readonly Float64Variable[],
    private readonly values: Float64Array,
    private readonly application: Application,
  ) {
    this.known = Float64Array.from(variables, ({ causality, start }) =>
      causality === "input" ? NaN : (start ?? 0),
    );
    this.outputs = variables.flatMap(({ causality }, index) => (causality === "output" ? index : []));
  }

  start(): void {
    // The last step goes past the end of the run, so the FMU is told of no stop time.
    this.send("parameter");
    this.unit.enterInitializationMode(this.values[LAYOUT.time]);
    this.send("input");
    this.unit.exitInitializationMode();
    this.started = true;
    this.receive();
    this.publish();
  }

  output(): void {
    if (this.application === "start") this.step();
    this.publish();
  }

  update(): boolean {
    if (this.application === "end") this.step();
    return this.ended;
  }

  terminate(): void {
    if (this.started) this.unit.terminate();
  }

  free(): void {
    this.unit.freeInstance();
  }

  save(): Uint8Array {
    const state = this.unit.getFMUState();
    const bytes = joinBytes(this.known, this.unit.serializeFMUState(state));
    this.unit.freeFMUState(state);
    return bytes;
  }

  restore(bytes: Uint8Array): void {
    const [known, inner] = splitBytes(bytes);
    const state = this.unit.deserializeFMUState(inner);
    this.unit.setFMUState(state);
    this.unit.freeFMUState(state);
    this.known.set(new Float64Array(known.buffer));
    this.ended = false;
  }

  private step(): void {
    const time = this.values[LAYOUT.time];
    this.send("parameter");
    this.send("input");
    const result = this.unit.doStep(time, this.values[LAYOUT.periods]);
    if (result.discarded)
      throw new SimulationError(
        `At t = ${time} s, unit "${this.unit.instanceName}" discards its step. Give it a shorter "step".`,
        time,
      );
    this.ended = result.terminateSimulation;
    this.receive();
  }

  private send(causality: "input" | "parameter"): void {
    this.variables.forEach((variable, index) => {
      const value = this.values[LAYOUT.variables + index];
      if (variable.causality !== causality || value === this.known[index]) return;
      this.unit.setFloat64([variable.valueReference], [(this.known[index] = value)]);
    });
  }

  private receive(): void {
    const read = new Float64Array(this.outputs.length);
    if (read.length > 0)
      this.unit.getFloat64(
        this.outputs.map((index) => this.variables[index].valueReference),
        read,
      );
    this.outputs.forEach((index, place) => (this.known[index] = read[place]));
  }

  private publish(): void {
    for (const index of this.outputs) this.values[LAYOUT.variables + index] = this.known[index];
  }
}
