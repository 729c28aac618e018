import type {
  ClockVariable,
  Float64Variable,
  ModelDescription,
  ModelVariable,
  ValueReference,
} from "../../fmu/model-description.js";
import {
  SAME_INSTANT,
  type Fmu,
  type InstanceOptions,
  type IntermediateUpdate,
  type Unit,
  type UnitState,
} from "../../fmu/unit.js";

/** A call that the FMI 3 state machine forbids. It is no `SimulationError`, so no master can swallow it. */
export class ForbiddenCall extends Error {
  override readonly name = "ForbiddenCall";
}

/** The same model, with instances that throw `ForbiddenCall` at any call that FMI 3 forbids. */
export function strict(fmu: Fmu): Fmu {
  return { description: fmu.description, instantiate: (options) => new StrictUnit(fmu, options) };
}

type Mode =
  "instantiated" | "initialization" | "event" | "step" | "intermediate" | "failed" | "terminated" | "freed";

/** What the checker knows of a unit. It is saved and restored with the unit's state. */
interface Knowledge {
  mode: Mode;
  time: number;
  stopTime: number | null;
  stepSize: number | null;
  nextEventTime: number | null;
  /** A variable was set in Step Mode, and no step has followed. */
  setSinceStep: boolean;
  eventNeeded: boolean;
  updateNeeded: boolean;
  ending: boolean;
  activeClocks: ValueReference[];
  tickedClocks: ValueReference[];
}

interface Saved {
  inner: UnitState;
  knowledge: Knowledge;
}

const READABLE: Mode[] = ["initialization", "event", "step", "intermediate", "failed", "terminated"];
const ALIVE: Mode[] = ["instantiated", "initialization", "event", "step", "failed", "terminated"];
const PERIODIC = ["constant", "fixed", "tunable"];

class StrictUnit implements Unit {
  readonly instanceName: string;
  readonly description: ModelDescription;
  readonly takeWaveforms: Unit["takeWaveforms"];
  readonly countEvents: Unit["countEvents"];
  private readonly inner: Unit;
  private readonly variables: Map<ValueReference, ModelVariable>;
  private readonly states = new Set<UnitState>();
  /** States from `deserializeFMUState`, which may resume a run at any time. */
  private readonly resumable = new WeakSet<UnitState>();
  private noRollbackBefore = -Infinity;
  private waveformsTakenAt = -Infinity;
  private update: IntermediateUpdate | undefined;
  private known: Knowledge = {
    mode: "instantiated",
    time: 0,
    stopTime: null,
    stepSize: null,
    nextEventTime: null,
    setSinceStep: false,
    eventNeeded: false,
    updateNeeded: false,
    ending: false,
    activeClocks: [],
    tickedClocks: [],
  };

  constructor(
    fmu: Fmu,
    private readonly options: InstanceOptions,
  ) {
    this.instanceName = options.instanceName;
    this.description = fmu.description;
    this.variables = new Map(fmu.description.variables.map((each) => [each.valueReference, each]));
    const { hasEventMode, providesIntermediateUpdate } = fmu.description.coSimulation;
    const hasClocks = fmu.description.variables.some((each) => each.type === "Clock");
    this.require(hasEventMode || !options.eventModeUsed, "eventModeUsed without hasEventMode");
    this.require(!hasClocks || !!options.eventModeUsed, "a unit with clocks needs eventModeUsed");
    for (const reference of options.requiredIntermediateVariables ?? []) {
      const offered = providesIntermediateUpdate && this.float(reference).intermediateUpdate;
      this.require(!!offered, `${this.float(reference).name} is not offered in intermediate updates`);
    }
    const intermediateUpdate = options.intermediateUpdate && this.intermediate.bind(this);
    const inner = (this.inner = fmu.instantiate({ ...options, intermediateUpdate }));
    this.countEvents = inner.countEvents?.bind(inner);
    this.takeWaveforms =
      inner.takeWaveforms &&
      (() => {
        this.expect("takeWaveforms", READABLE);
        this.waveformsTakenAt = this.known.time;
        return inner.takeWaveforms!();
      });
  }

  enterInitializationMode(startTime: number, stopTime?: number) {
    this.expect("enterInitializationMode", ["instantiated"]);
    this.known.mode = "initialization";
    this.known.time = startTime;
    this.known.stopTime = stopTime ?? null;
    this.call(() => this.inner.enterInitializationMode(startTime, stopTime));
  }

  exitInitializationMode() {
    this.expect("exitInitializationMode", ["initialization"]);
    this.known.mode = this.options.eventModeUsed ? "event" : "step";
    this.known.updateNeeded = !!this.options.eventModeUsed;
    this.call(() => this.inner.exitInitializationMode());
  }

  enterEventMode() {
    this.expect("enterEventMode", ["step"]);
    this.require(!!this.options.eventModeUsed, "enterEventMode without eventModeUsed");
    this.known.mode = "event";
    this.known.eventNeeded = false;
    this.known.updateNeeded = true;
    this.known.setSinceStep = false;
    this.call(() => this.inner.enterEventMode());
  }

  updateDiscreteStates() {
    this.expect("updateDiscreteStates", ["event"]);
    const result = this.call(() => this.inner.updateDiscreteStates());
    this.known.updateNeeded = result.discreteStatesNeedUpdate && !result.terminateSimulation;
    this.known.ending ||= result.terminateSimulation;
    this.known.nextEventTime = Number.isFinite(result.nextEventTime) ? result.nextEventTime : null;
    this.known.activeClocks = [];
    return result;
  }

  enterStepMode() {
    this.expect("enterStepMode", ["event"]);
    this.require(!this.known.updateNeeded, "enterStepMode while updateDiscreteStates is due");
    this.known.mode = "step";
    this.known.tickedClocks = [];
    this.call(() => this.inner.enterStepMode());
  }

  doStep(currentTime: number, stepSize: number, noSetFMUStatePriorToCurrentPoint?: boolean) {
    const { known } = this;
    const end = currentTime + stepSize;
    this.checkStep(currentTime, stepSize);
    if (noSetFMUStatePriorToCurrentPoint) this.noRollbackBefore = currentTime;
    const result = this.call(() =>
      this.inner.doStep(currentTime, stepSize, noSetFMUStatePriorToCurrentPoint),
    );
    if (result.discarded) return result;
    known.time = result.earlyReturn || result.terminateSimulation ? result.lastSuccessfulTime : end;
    known.stepSize = stepSize;
    known.setSinceStep = false;
    known.eventNeeded = result.eventHandlingNeeded;
    known.ending = result.terminateSimulation;
    return result;
  }

  terminate() {
    this.expect("terminate", ["event", "step", "failed"]);
    this.known.mode = "terminated";
    this.inner.terminate();
  }

  freeInstance() {
    this.expect("freeInstance", ALIVE);
    this.require(this.states.size === 0, `freeInstance with ${this.states.size} states not freed`);
    this.known.mode = "freed";
    this.inner.freeInstance();
  }

  getFloat64(references: ArrayLike<ValueReference>, values: Float64Array) {
    this.expect("getFloat64", READABLE);
    this.require(values.length >= references.length, "getFloat64 with too short a buffer");
    this.require(this.known.mode !== "step" || !this.known.setSinceStep, "get after set in Step Mode");
    for (let index = 0; index < references.length; index++) {
      this.checkAccess(this.float(references[index]), this.update?.variableGetAllowed);
    }
    this.call(() => this.inner.getFloat64(references, values));
  }

  setFloat64(references: ArrayLike<ValueReference>, values: ArrayLike<number>) {
    this.expect("setFloat64", ["instantiated", "initialization", "event", "step", "intermediate"]);
    const { known } = this;
    for (let index = 0; index < references.length; index++) {
      const variable = this.float(references[index]);
      if (!this.isSettable(variable)) this.forbid(`${variable.name} may not be set in ${known.mode} mode`);
      if (Number.isNaN(Number(values[index]))) this.forbid(`${variable.name} is set to ${values[index]}`);
      this.checkAccess(variable, this.update?.variableSetRequested);
    }
    if (known.mode === "step") known.setSinceStep = true;
    if (known.mode === "event") known.updateNeeded = true;
    this.call(() => this.inner.setFloat64(references, values));
  }

  getOutputDerivatives(
    references: ArrayLike<ValueReference>,
    orders: ArrayLike<number>,
    values: Float64Array,
  ) {
    this.expect("getOutputDerivatives", ["event", "step", "terminated"]);
    this.require(!this.known.setSinceStep, "getOutputDerivatives after set in Step Mode");
    Array.from(references).forEach((reference, index) => {
      const { name, causality, variability } = this.float(reference);
      const offered =
        orders[index] >= 1 && orders[index] <= this.description.coSimulation.maxOutputDerivativeOrder;
      this.require(
        offered && causality === "output" && variability === "continuous",
        `no such derivative of ${name}`,
      );
    });
    this.call(() => this.inner.getOutputDerivatives(references, orders, values));
  }

  getClock(reference: ValueReference) {
    this.expect("getClock", ["event"]);
    this.clock(reference);
    const active = this.call(() => this.inner.getClock(reference));
    if (active) this.known.activeClocks = [...this.known.activeClocks, reference];
    return active;
  }

  setClock(reference: ValueReference, active: boolean) {
    this.expect("setClock", ["event"]);
    const { known } = this;
    const { name, causality, intervalVariability } = this.clock(reference);
    this.require(causality === "input", `setClock on ${name}, which is no input`);
    this.require(
      active && !known.activeClocks.includes(reference),
      `${name} is withdrawn or set twice in a round`,
    );
    const again = PERIODIC.includes(intervalVariability) && known.tickedClocks.includes(reference);
    this.require(!again, `the periodic clock ${name} ticks twice in one event`);
    known.activeClocks = [...known.activeClocks, reference];
    known.tickedClocks = [...known.tickedClocks, reference];
    known.updateNeeded = true;
    this.call(() => this.inner.setClock(reference, active));
  }

  getIntervalDecimal(reference: ValueReference) {
    this.checkTiming("getIntervalDecimal", reference, false);
    return this.inner.getIntervalDecimal(reference);
  }

  getIntervalFraction(reference: ValueReference) {
    this.checkTiming("getIntervalFraction", reference, true);
    return this.inner.getIntervalFraction(reference);
  }

  getShiftDecimal(reference: ValueReference) {
    this.checkTiming("getShiftDecimal", reference, false);
    return this.inner.getShiftDecimal(reference);
  }

  getShiftFraction(reference: ValueReference) {
    this.checkTiming("getShiftFraction", reference, true);
    return this.inner.getShiftFraction(reference);
  }

  setIntervalDecimal(reference: ValueReference, interval: number) {
    const { name, intervalVariability } = this.clock(reference);
    this.require(["fixed", "tunable"].includes(intervalVariability), `the interval of ${name} cannot be set`);
    this.expect(
      "setIntervalDecimal",
      intervalVariability === "fixed" ? ["initialization"] : ["initialization", "event"],
    );
    this.inner.setIntervalDecimal(reference, interval);
  }

  getFMUState(reuse?: UnitState): UnitState {
    this.expect("getFMUState", ALIVE);
    this.require(this.description.coSimulation.canGetAndSetFMUState, "getFMUState without the ability");
    const inner = this.inner.getFMUState(reuse && this.saved(reuse).inner);
    const state: Saved = Object.assign(reuse ?? {}, { inner, knowledge: { ...this.known } });
    this.states.add(state);
    return state;
  }

  setFMUState(state: UnitState) {
    this.expect("setFMUState", ALIVE);
    const { inner, knowledge } = this.saved(state);
    if (this.resumable.has(state)) this.waveformsTakenAt = knowledge.time;
    this.require(knowledge.time >= this.noRollbackBefore, "a rollback past a point that was declared final");
    this.require(
      !isLater(this.waveformsTakenAt, knowledge.time),
      "a rollback past waveforms that were taken",
    );
    this.known = { ...knowledge, stopTime: this.known.stopTime ?? knowledge.stopTime };
    this.inner.setFMUState(inner);
  }

  freeFMUState(state: UnitState) {
    this.expect("freeFMUState", ALIVE);
    this.inner.freeFMUState(this.saved(state).inner);
    this.states.delete(state);
  }

  serializeFMUState(state: UnitState) {
    this.require(this.description.coSimulation.canSerializeFMUState, "serializeFMUState without the ability");
    const { inner, knowledge } = this.saved(state);
    return Uint8Array.from([
      ...new TextEncoder().encode(JSON.stringify(knowledge)),
      0,
      ...this.inner.serializeFMUState(inner),
    ]);
  }

  deserializeFMUState(bytes: Uint8Array): UnitState {
    this.require(
      this.description.coSimulation.canSerializeFMUState,
      "deserializeFMUState without the ability",
    );
    const split = bytes.indexOf(0);
    const knowledge = JSON.parse(new TextDecoder().decode(bytes.subarray(0, split))) as Knowledge;
    const state: Saved = { inner: this.inner.deserializeFMUState(bytes.slice(split + 1)), knowledge };
    this.states.add(state);
    this.resumable.add(state);
    return state;
  }

  private checkStep(currentTime: number, stepSize: number) {
    const { time, stopTime, nextEventTime, eventNeeded, ending } = this.known;
    const variable = this.description.coSimulation.canHandleVariableCommunicationStepSize;
    const end = currentTime + stepSize;
    this.expect("doStep", ["step"]);
    if (!(stepSize > 0 && stepSize < Infinity)) this.forbid(`doStep of size ${stepSize}`);
    if (isLater(currentTime, time) || isLater(time, currentTime)) this.forbid(`doStep from ${currentTime}`);
    if (isLater(end, stopTime ?? Infinity)) this.forbid(`doStep to ${end}, past the stop time`);
    if (variable && isLater(end, nextEventTime ?? Infinity))
      this.forbid(`doStep to ${end}, past nextEventTime`);
    this.require(variable || stepSize === (this.known.stepSize ?? stepSize), "a fixed step size varies");
    this.require(!eventNeeded, "doStep while an event waits to be handled");
    this.require(!ending, "doStep after terminateSimulation");
  }

  private isSettable({ causality, variability }: Float64Variable): boolean {
    const { mode } = this.known;
    if (causality !== "input" && causality !== "parameter") return false;
    if (mode === "instantiated" || mode === "initialization") return variability !== "constant";
    if (variability === "continuous") return true;
    if (variability !== "discrete" && variability !== "tunable") return false;
    return mode === (this.options.eventModeUsed ? "event" : "step");
  }

  private checkAccess({ name, clocks, valueReference }: Float64Variable, allowedNow: boolean | undefined) {
    const { mode, activeClocks } = this.known;
    if (mode === "intermediate") {
      const required = this.options.requiredIntermediateVariables?.includes(valueReference);
      this.require(!!allowedNow && !!required, `${name} is out of reach in this intermediate update`);
    } else if (clocks?.length && (mode === "event" || mode === "step")) {
      const ticking = clocks.some((clock) => activeClocks.includes(clock));
      this.require(ticking, `${name} is accessed while its clock is not active`);
    }
  }

  private checkTiming(call: string, reference: ValueReference, fraction: boolean) {
    const { name, intervalVariability, supportsFraction } = this.clock(reference);
    this.expect(call, ["initialization", "event"]);
    this.require(intervalVariability !== "triggered", `${call} on the triggered clock ${name}`);
    this.require(!fraction || !!supportsFraction, `${call} on ${name}, which has no fractions`);
    this.require(!call.includes("Shift") || PERIODIC.includes(intervalVariability), `${name} has no shift`);
  }

  private intermediate(update: IntermediateUpdate) {
    this.known.mode = "intermediate";
    this.update = update;
    const answer = this.options.intermediateUpdate!(update);
    this.require(!answer || update.canReturnEarly, "an early return is asked for that was not offered");
    this.known.mode = "step";
    this.update = undefined;
    return answer;
  }

  private call<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      if (this.known.mode !== "instantiated") this.known.mode = "failed";
      throw error;
    }
  }

  private saved(state: UnitState): Saved {
    this.require(this.states.has(state), "a state that is freed or of another instance");
    return state as Saved;
  }

  private float(reference: ValueReference): Float64Variable {
    const variable = this.variables.get(reference);
    return variable?.type === "Float64" ? variable : this.forbid(`${reference} is no Float64 variable`);
  }

  private clock(reference: ValueReference): ClockVariable {
    const variable = this.variables.get(reference);
    return variable?.type === "Clock" ? variable : this.forbid(`${reference} is no clock`);
  }

  private expect(call: string, modes: Mode[]) {
    if (!modes.includes(this.known.mode)) this.forbid(`${call} in ${this.known.mode} mode`);
  }

  private require(allowed: boolean, what: string) {
    if (!allowed) this.forbid(what);
  }

  private forbid(what: string): never {
    throw new ForbiddenCall(`${this.instanceName} at ${this.known.time}: ${what}`);
  }
}

/** With room for the rounding of `currentTime + stepSize` on top of what makes one instant. */
function isLater(time: number, other: number): boolean {
  return time - other > 2 * SAME_INSTANT * Math.abs(other);
}
