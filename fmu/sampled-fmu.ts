import type {
  Float64Variable,
  ModelDescription,
  ModelVariable,
  ValueReference,
} from "./model-description.js";
import { joinBytes, splitBytes } from "./state-bytes.js";
import type { DiscreteUpdate, Fmu, InstanceOptions, StepResult, Unit, UnitState } from "./unit.js";

export type SampledVariable = Pick<Float64Variable, "name" | "causality" | "unit" | "start"> &
  Partial<Pick<Float64Variable, "variability">>;

/**
 * Where the numbers of sampled code lie in its array: the time, then the period, offset and tick (0 or 1) of each
 * rate, and then its variables.
 */
export function sampledLayout(
  rates: number,
): Record<"time" | "periods" | "offsets" | "ticks" | "variables", number> {
  return { time: 0, periods: 1, offsets: 1 + rates, ticks: 1 + 2 * rates, variables: 1 + 3 * rates };
}

/** The names of the parameters that hold a rate's period and offset. */
export const periodName = (rate: number): string => `#period${rate}`;
export const offsetName = (rate: number): string => `#offset${rate}`;

/** Code that runs at ticks alone. It reads and writes one array. Failures are thrown as `SimulationError`. */
export interface SampledCode {
  start(): void;
  /** Once in each instant with a tick, before any output is read. */
  output(): void;
  /** Once after `output`, when the outputs have been handed on. It may end the simulation by giving true. */
  update(): boolean | void;
  terminate(): void;
  free(): void;
  /** All that it remembers besides the array. Needed only if the model is `reversible`. */
  save(): Uint8Array;
  restore(state: Uint8Array): void;
}

export interface SampledModel {
  readonly name: string;
  readonly token: string;
  readonly rates: number;
  readonly variables: readonly SampledVariable[];
  readonly reversible: boolean;
  create(values: Float64Array, options: InstanceOptions): SampledCode;
}

/** Sampled code as a unit with a clock for each rate. Its outputs change in the instant of the tick. */
export function sampledFmu(model: SampledModel): Fmu {
  const { periods, offsets, ticks, variables: first } = sampledLayout(model.rates);
  const timing = Array.from({ length: model.rates }, (_, rate): ModelVariable[] => {
    const fixed = { type: "Float64", causality: "parameter", variability: "fixed", start: 0 } as const;
    return [
      { ...fixed, name: periodName(rate), valueReference: periods + rate },
      { ...fixed, name: offsetName(rate), valueReference: offsets + rate },
      {
        type: "Clock",
        name: `#tick${rate}`,
        valueReference: ticks + rate,
        causality: "input",
        intervalVariability: "fixed",
      },
    ];
  });
  const variables = model.variables.map((variable, index): ModelVariable => ({
    ...variable,
    type: "Float64",
    valueReference: first + index,
    variability: variable.causality === "parameter" ? (variable.variability ?? "tunable") : "discrete",
  }));
  const description: ModelDescription = {
    fmiVersion: "3.0",
    modelName: model.name,
    instantiationToken: model.token,
    variables: [...variables, ...timing.flat()],
    coSimulation: {
      canHandleVariableCommunicationStepSize: true,
      canGetAndSetFMUState: model.reversible,
      canSerializeFMUState: model.reversible,
      hasEventMode: true,
      mightReturnEarlyFromDoStep: true,
      providesIntermediateUpdate: false,
      canReturnEarlyAfterIntermediateUpdate: false,
      maxOutputDerivativeOrder: 0,
      idleBetweenEvents: true,
    },
  };
  return { description, instantiate: (options) => new SampledUnit(description, model, options) };
}

interface State {
  values: Float64Array;
  code: Uint8Array;
}

class SampledUnit implements Unit {
  readonly instanceName: string;
  private readonly values: Float64Array;
  private readonly layout: ReturnType<typeof sampledLayout>;
  private readonly code: SampledCode;
  private due: "nothing" | "output" | "update" = "nothing";
  /** The code's state, while it has not run since. The master saves at each step, and most steps have no tick. */
  private saved: Uint8Array | undefined;

  constructor(
    readonly description: ModelDescription,
    model: SampledModel,
    options: InstanceOptions,
  ) {
    this.instanceName = options.instanceName;
    this.layout = sampledLayout(model.rates);
    this.values = new Float64Array(this.layout.variables + model.variables.length);
    this.values.set(
      model.variables.map(({ start }) => start ?? 0),
      this.layout.variables,
    );
    this.code = model.create(this.values, options);
  }

  enterInitializationMode(startTime: number): void {
    this.values[this.layout.time] = startTime;
  }

  exitInitializationMode(): void {
    this.code.start();
  }

  enterEventMode(): void {}
  enterStepMode(): void {}

  setClock(clock: ValueReference): void {
    this.values[clock] = 1;
    this.due = "output";
  }

  updateDiscreteStates(): DiscreteUpdate {
    this.output();
    const due = this.due === "update";
    this.due = "nothing";
    const terminateSimulation = due && this.code.update() === true;
    this.values.fill(0, this.layout.ticks, this.layout.variables);
    return { discreteStatesNeedUpdate: false, terminateSimulation, nextEventTime: Infinity };
  }

  doStep(currentTime: number, stepSize: number): StepResult {
    const lastSuccessfulTime = (this.values[this.layout.time] = currentTime + stepSize);
    return {
      discarded: false,
      eventHandlingNeeded: false,
      terminateSimulation: false,
      earlyReturn: false,
      lastSuccessfulTime,
    };
  }

  terminate(): void {
    this.code.terminate();
  }

  freeInstance(): void {
    this.code.free();
  }

  getFloat64(references: ArrayLike<ValueReference>, values: Float64Array): void {
    this.output();
    for (let index = 0; index < references.length; index++) values[index] = this.values[references[index]];
  }

  setFloat64(references: ArrayLike<ValueReference>, values: ArrayLike<number>): void {
    for (let index = 0; index < references.length; index++) this.values[references[index]] = values[index];
  }

  getIntervalDecimal(clock: ValueReference): { interval: number; qualifier: "changed" } {
    return { interval: this.values[this.layout.periods + clock - this.layout.ticks], qualifier: "changed" };
  }

  getShiftDecimal(clock: ValueReference): number {
    return this.values[this.layout.offsets + clock - this.layout.ticks];
  }

  getFMUState(reuse?: UnitState): UnitState {
    return Object.assign(reuse ?? {}, {
      values: this.values.slice(),
      code: (this.saved ??= this.code.save()),
    });
  }

  setFMUState(state: UnitState): void {
    const { values, code } = state as State;
    this.values.set(values);
    if (code !== this.saved) this.code.restore((this.saved = code));
    this.due = "nothing";
  }

  freeFMUState(): void {}

  serializeFMUState(state: UnitState): Uint8Array {
    return joinBytes((state as State).values, (state as State).code);
  }

  deserializeFMUState(bytes: Uint8Array): UnitState {
    const [values, code] = splitBytes(bytes);
    return { values: new Float64Array(values.buffer), code };
  }

  readonly getOutputDerivatives = notOffered;
  readonly getClock = notOffered;
  readonly getIntervalFraction = notOffered;
  readonly getShiftFraction = notOffered;
  readonly setIntervalDecimal = notOffered;

  private output(): void {
    if (this.due !== "output") return;
    this.due = "update";
    this.saved = undefined;
    this.code.output();
  }
}

function notOffered(): never {
  throw new Error("A sampled unit's description does not offer this call.");
}
