import type {
  ClockVariable,
  CoSimulation,
  ModelDescription,
  ModelVariable,
} from "../../fmu/model-description.js";
import type { Fmu, InstanceOptions, IntervalQualifier, Unit, UnitState } from "../../fmu/unit.js";
import { strict } from "../support/strict-unit.js";

/** All of a mock's variables by name, with `time`. An active clock is 1. */
export type Values = Record<string, number>;

/** A foreign unit in a few lines: differential equations, a zero crossing and an event function. */
export interface Mock {
  abilities?: Partial<CoSimulation>;
  /** Derivative inputs for each continuous input; default 7. */
  degree?: number;
  parameters?: Values;
  /** Start values of the states and of discrete variables. */
  start?: Values;
  continuousInputs?: string[];
  discreteInputs?: string[];
  continuousOutputs?: Record<string, (v: Values) => number>;
  /** Names of discrete variables. */
  discreteOutputs?: string[];
  /** By output, the inputs that reach it at once; default none. */
  feedthrough?: Record<string, string[]>;
  clocks?: Record<string, Partial<ClockVariable>>;
  /** By variable, its clock. */
  clocked?: Record<string, string>;
  interval?: (v: Values) => { interval: number; qualifier: IntervalQualifier };
  rates?: Record<string, (v: Values) => number>;
  /** The longest Runge-Kutta step. */
  substep?: number;
  /** An event comes when this falls below zero. */
  guard?: (v: Values) => number;
  /** Changes `v` in a round of an event. It may set `v.next` (nextEventTime), `v.again` and `v.quit`. */
  event?: (v: Values) => void;
  /** Called before each step; true discards it. */
  discard?: (v: Values, size: number) => boolean;
}

const FULL: CoSimulation = {
  canHandleVariableCommunicationStepSize: true,
  canGetAndSetFMUState: true,
  canSerializeFMUState: true,
  hasEventMode: true,
  mightReturnEarlyFromDoStep: true,
  providesIntermediateUpdate: false,
  canReturnEarlyAfterIntermediateUpdate: false,
  maxOutputDerivativeOrder: 0,
};

/** The mock behind the strict checker. */
export function mockFmu(mock: Mock): Fmu {
  const description = describe(mock);
  return strict({ description, instantiate: (options) => new MockUnit(mock, description, options) });
}

function describe(mock: Mock): ModelDescription {
  const coSimulation = { ...FULL, ...mock.abilities };
  const derivatives = (name: string) =>
    Array.from({ length: mock.degree ?? 7 }, (_, k) => `${name}'${k + 1}`);
  const float = (names: string[] = [], causality: string, variability: string) =>
    names.map((name) => ({ name, type: "Float64", causality, variability }));
  const plain = [
    ...float(Object.keys(mock.parameters ?? {}), "parameter", "tunable"),
    ...float(
      mock.continuousInputs?.flatMap((name) => [name, ...derivatives(name)]),
      "input",
      "continuous",
    ),
    ...float(mock.discreteInputs, "input", "discrete"),
    ...float(Object.keys(mock.continuousOutputs ?? {}), "output", "continuous"),
    ...float(mock.discreteOutputs, "output", "discrete"),
    ...Object.entries(mock.clocks ?? {}).map(([name, clock]) => ({
      name,
      type: "Clock",
      causality: "input",
      ...clock,
    })),
  ];
  const reference = (name: string) => plain.findIndex((variable) => variable.name === name);
  const variables = plain.map((variable, valueReference) => ({
    ...variable,
    valueReference,
    dependencies: (mock.feedthrough?.[variable.name] ?? []).map(reference),
    derivativeInputs: mock.continuousInputs?.includes(variable.name)
      ? derivatives(variable.name).map(reference)
      : [],
    clocks: mock.clocked?.[variable.name] ? [reference(mock.clocked[variable.name])] : undefined,
    intermediateUpdate: coSimulation.providesIntermediateUpdate,
  })) as ModelVariable[];
  const instantiationToken = variables.map((variable) => variable.name).join();
  return { fmiVersion: "3.0", modelName: "mock", instantiationToken, coSimulation, variables };
}

class MockUnit implements Unit {
  readonly instanceName: string;
  private values: Values = { time: 0, next: Infinity, inEvent: 0 };

  constructor(
    private readonly mock: Mock,
    readonly description: ModelDescription,
    private readonly options: InstanceOptions,
  ) {
    this.instanceName = options.instanceName;
    for (const { name } of description.variables) this.values[name] = 0;
    Object.assign(this.values, mock.parameters, mock.start);
  }

  enterInitializationMode(startTime: number) {
    this.values.time = startTime;
  }
  exitInitializationMode() {
    if (this.options.eventModeUsed) this.enterEventMode();
    else this.mock.event?.(this.values);
  }
  enterEventMode() {
    this.values.inEvent = 1;
  }
  enterStepMode() {
    this.values.inEvent = 0;
  }
  terminate() {}
  freeInstance() {}
  freeFMUState() {}
  setIntervalDecimal() {}

  updateDiscreteStates() {
    const v = (this.values = this.tentative());
    const result = {
      discreteStatesNeedUpdate: !!v.again,
      terminateSimulation: !!v.quit,
      nextEventTime: v.next,
    };
    for (const name of ["again", ...Object.keys(this.mock.clocks ?? {})]) v[name] = 0;
    return result;
  }

  doStep(start: number, size: number) {
    const { guard, event, discard, substep = Infinity } = this.mock;
    const result = {
      discarded: false,
      eventHandlingNeeded: false,
      terminateSimulation: false,
      earlyReturn: false,
    };
    if (discard?.(this.values, size)) return { ...result, discarded: true, lastSuccessfulTime: start };
    const stops = this.options.earlyReturnAllowed && this.description.coSimulation.mightReturnEarlyFromDoStep;
    const count = Math.max(1, Math.ceil(size / substep));
    if (!this.options.eventModeUsed) event?.(this.values);
    for (let k = 1; k <= count && !result.earlyReturn; k++) {
      const end = start + (size * k) / count;
      this.askForInputs((this.values.time + end) / 2);
      let next = this.integrate(end);
      if (guard && guard(next) < 0) {
        if (this.options.eventModeUsed) result.eventHandlingNeeded = true;
        else event?.(next);
        if (result.eventHandlingNeeded && stops) [next, result.earlyReturn] = [this.crossing(end), true];
      }
      this.values = next;
    }
    return { ...result, lastSuccessfulTime: this.values.time };
  }

  getFloat64(references: ArrayLike<number>, values: Float64Array) {
    const v = this.tentative();
    Array.from(references, (reference) => this.nameOf(reference)).forEach((name, index) => {
      values[index] = this.mock.continuousOutputs?.[name]?.(v) ?? v[name];
    });
  }
  setFloat64(references: ArrayLike<number>, values: ArrayLike<number>) {
    Array.from(references).forEach(
      (reference, index) => (this.values[this.nameOf(reference)] = values[index]),
    );
  }
  /** For outputs that are named as their state. */
  getOutputDerivatives(references: ArrayLike<number>, _orders: ArrayLike<number>, values: Float64Array) {
    values[0] = this.mock.rates![this.nameOf(references[0])](this.values);
  }

  getClock(clock: number) {
    return this.tentative()[this.nameOf(clock)] === 1;
  }
  setClock(clock: number) {
    this.values[this.nameOf(clock)] = 1;
  }
  getIntervalDecimal() {
    return this.mock.interval!(this.values);
  }
  /** The mock's interval is then a frequency. */
  getIntervalFraction() {
    const { interval, qualifier } = this.getIntervalDecimal();
    return { interval: { counter: 1, resolution: interval }, qualifier };
  }
  getShiftDecimal() {
    return 0;
  }
  getShiftFraction() {
    return { counter: 0, resolution: 1 };
  }

  getFMUState(reuse: UnitState = {}) {
    return Object.assign(reuse, { values: { ...this.values } });
  }
  setFMUState(state: UnitState) {
    this.values = { ...(state as { values: Values }).values };
  }
  serializeFMUState(state: UnitState) {
    const entries = Object.entries((state as { values: Values }).values);
    return new TextEncoder().encode(JSON.stringify(entries.map(([name, value]) => [name, String(value)])));
  }
  deserializeFMUState(bytes: Uint8Array) {
    const entries = JSON.parse(new TextDecoder().decode(bytes)) as [string, string][];
    return { values: Object.fromEntries(entries.map(([name, value]) => [name, Number(value)])) };
  }

  private nameOf(reference: number) {
    return this.description.variables[reference].name;
  }

  private tentative(): Values {
    if (!this.values.inEvent) return this.values;
    const v = { ...this.values };
    this.mock.event?.(v);
    return v;
  }

  private askForInputs(time: number) {
    const flags = {
      variableSetRequested: true,
      variableGetAllowed: false,
      stepFinished: false,
      canReturnEarly: false,
    };
    this.options.intermediateUpdate?.({ time, ...flags });
  }

  /** The values just past the zero crossing, by bisection. */
  private crossing(end: number): Values {
    let before = this.values.time;
    if (this.mock.guard!(this.values) < 0) return this.values;
    for (let middle = (before + end) / 2; before < middle && middle < end; middle = (before + end) / 2) {
      if (this.mock.guard!(this.integrate(middle)) < 0) end = middle;
      else before = middle;
    }
    return this.integrate(end);
  }

  /** One classical Runge-Kutta step. */
  private integrate(end: number): Values {
    const rates = Object.entries(this.mock.rates ?? {});
    const size = end - this.values.time;
    const moved = (fraction: number, slopes: number[]) => {
      const v = this.withInputsAfter(fraction * size);
      rates.forEach(([name], index) => (v[name] += fraction * size * slopes[index]));
      return v;
    };
    const slopes = (v: Values) => rates.map(([, rate]) => rate(v));
    const k1 = slopes(this.values);
    const k2 = slopes(moved(0.5, k1));
    const k3 = slopes(moved(0.5, k2));
    const k4 = slopes(moved(1, k3));
    const mean = k1.map((_, index) => (k1[index] + 2 * k2[index] + 2 * k3[index] + k4[index]) / 6);
    return { ...moved(1, mean), time: end };
  }

  /** Shifts the inputs' Taylor series. */
  private withInputsAfter(delay: number): Values {
    const v: Values = { ...this.values, time: this.values.time + delay };
    const degree = this.mock.degree ?? 7;
    for (const input of this.mock.continuousInputs ?? []) {
      const names = Array.from({ length: degree + 1 }, (_, k) => (k === 0 ? input : `${input}'${k}`));
      names.forEach((name, order) => {
        v[name] = names.slice(order).reduceRight((sum, each, k) => v[each] + (sum * delay) / (k + 1), 0);
      });
    }
    return v;
  }
}
