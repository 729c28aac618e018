import type { Causality, ClockVariable, CoSimulation, Variability } from "../../fmu/model-description.js";
import type { UnitOfMeasure } from "../../system/units-of-measure.js";

export const NUMBER_TYPES = [
  "Float64",
  "Float32",
  "Int8",
  "UInt8",
  "Int16",
  "UInt16",
  "Int32",
  "UInt32",
  "Int64",
  "UInt64",
  "Boolean",
] as const;
export type NumberType = (typeof NUMBER_TYPES)[number];

/** A variable as `modelDescription.xml` declares it. FMI 2's types go by the names of FMI 3's. */
export interface Declared {
  readonly name: string;
  readonly valueReference: number;
  readonly type: NumberType | "String" | "Binary" | "Clock";
  readonly causality: Causality | "structuralParameter";
  readonly variability: Variability;
  readonly description?: string;
  readonly unit?: string;
  /** Row by row. One value may stand for a whole array. Of numbers only. */
  readonly start?: readonly number[];
  /** It has a start value that the importer may replace. */
  readonly settable: boolean;
  /** Each is a size, or the variable that holds one. */
  dimensions: readonly (number | Declared)[];
  /** Of an output. Absent means all. */
  dependencies?: readonly Declared[];
  clocks?: readonly Declared[];
  derivativeInputs?: readonly Declared[];
  /** Of an enumeration. */
  readonly items?: ReadonlyMap<string, number>;
  readonly clock?: Pick<ClockVariable, "intervalVariability" | "intervalDecimal" | "shiftDecimal">;
  readonly supportsFraction?: boolean;
}

/** One of the two ways in which an FMU may be run. */
export interface Offer {
  readonly modelIdentifier: string;
  readonly oncePerProcess: boolean;
  readonly abilities: CoSimulation;
  /** FMI 2 lists them here. */
  readonly sourceFiles: readonly string[];
}

/** The content of an FMI 2 or FMI 3 `modelDescription.xml`. */
export interface Declaration {
  readonly fmiVersion: "2.0" | "3.0";
  readonly modelName: string;
  readonly token: string;
  readonly coSimulation?: Offer;
  readonly modelExchange?: Offer;
  /** Of an FMU that Commutate has exported: its unit program, by its name in the archive. */
  readonly program?: { readonly version?: number; readonly file: string };
  readonly variables: readonly Declared[];
  readonly units: ReadonlyMap<string, UnitOfMeasure>;
  readonly experiment: { readonly [key in "startTime" | "stopTime" | "stepSize" | "tolerance"]?: number };
  /** The variables that hold them in FMI 3, and their number in FMI 2. */
  readonly stateDerivatives: readonly Declared[] | number;
  readonly eventIndicators: readonly Declared[] | number;
}
