/** The content of an FMI 3.0 `modelDescription.xml`, as far as co-simulation uses it. */
export interface ModelDescription {
  readonly fmiVersion: "2.0" | "3.0";
  readonly modelName: string;
  /** Identifies the model: a saved state fits only a unit with the same token. */
  readonly instantiationToken: string;
  readonly coSimulation: CoSimulation;
  readonly variables: readonly ModelVariable[];
}

/** What a unit can do. The names are those of the standard's `CoSimulation` element. */
export interface CoSimulation {
  readonly canHandleVariableCommunicationStepSize: boolean;
  readonly fixedInternalStepSize?: number;
  readonly canGetAndSetFMUState: boolean;
  readonly canSerializeFMUState: boolean;
  readonly hasEventMode: boolean;
  readonly mightReturnEarlyFromDoStep: boolean;
  readonly providesIntermediateUpdate: boolean;
  readonly canReturnEarlyAfterIntermediateUpdate: boolean;
  readonly maxOutputDerivativeOrder: number;
  /** Beyond FMI: it acts at its clocks' ticks alone, so it never ends a step early. */
  readonly idleBetweenEvents?: boolean;
}

export type ValueReference = number;
export type Causality = "parameter" | "calculatedParameter" | "input" | "output" | "local" | "independent";
export type Variability = "constant" | "fixed" | "tunable" | "discrete" | "continuous";
export type IntervalVariability = "constant" | "fixed" | "tunable" | "changing" | "countdown" | "triggered";

interface VariableBase {
  readonly name: string;
  readonly valueReference: ValueReference;
  readonly causality: Causality;
  readonly description?: string;
  /** Clocks outside whose ticks the variable may be neither read nor set. */
  readonly clocks?: readonly ValueReference[];
}

export interface Float64Variable extends VariableBase {
  readonly type: "Float64";
  /**
   * A discrete input is read at the unit's events alone, so it may sample a continuous signal.
   * A discrete output changes in Event Mode alone.
   */
  readonly variability: Variability;
  readonly unit?: string;
  readonly start?: number;
  /** Of an output: the inputs and clocks that reach it within one instant. Absent means all. */
  readonly dependencies?: readonly ValueReference[];
  /** May be read or set during an intermediate update. */
  readonly intermediateUpdate?: boolean;
  /**
   * Of a continuous input, as our annotation: the inputs that take its first, second, ... time derivative.
   * The unit follows that polynomial from the moment it is set. FMI 3 itself has no input derivatives.
   */
  readonly derivativeInputs?: readonly ValueReference[];
}

export interface ClockVariable extends VariableBase {
  readonly type: "Clock";
  readonly intervalVariability: IntervalVariability;
  /** Seconds. */
  readonly intervalDecimal?: number;
  readonly shiftDecimal?: number;
  readonly supportsFraction?: boolean;
}

export type ModelVariable = Float64Variable | ClockVariable;
