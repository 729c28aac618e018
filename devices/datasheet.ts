import type { Place } from "../fmu/errors.js";
import type { CauerCell } from "../thermal/ladder.js";

/** Values in SI units over axes that rise strictly. The first axis runs fastest. */
export interface Grid {
  readonly axes: readonly (readonly number[])[];
  readonly values: readonly number[];
}

/**
 * An energy (J) over current, voltage and temperature, or a voltage drop (V) over current and temperature.
 * It has a grid, a formula, or a formula of the grid's result.
 */
export interface LossCurve {
  readonly grid?: Grid;
  /** Of `i`, `v`, `T`, the gate `g`, the grid's result (`E`, or `v` for a drop), variables and `lookup('name', ...)`. */
  readonly formula?: string;
  readonly place?: Place;
}

/** A value that the user may choose, such as a gate resistance. */
export interface DatasheetVariable {
  readonly name: string;
  readonly description: string;
  readonly default?: number;
  readonly min?: number;
  readonly max?: number;
}

/** A semiconductor's losses and thermal impedance, whatever file they came from. */
export interface Datasheet {
  readonly file: string;
  readonly vendor: string;
  readonly partNumber: string;
  /** Such as "Diode", "IGBT" or "MOSFET with Diode". */
  readonly type: string;
  readonly variables: readonly DatasheetVariable[];
  /** The tables that formulas look up by name. */
  readonly tables: ReadonlyMap<string, Grid>;
  readonly turnOn?: LossCurve;
  /** For a diode, its reverse recovery. */
  readonly turnOff?: LossCurve;
  readonly conduction?: LossCurve;
  /** Where it differs: the drop while the gate is off, that is, of the body diode. */
  readonly conductionGateOff?: LossCurve;
  /** From junction to case. It is empty when the file gives none. */
  readonly ladder: readonly CauerCell[];
  /** What the reader ignored or mended, each with its place. */
  readonly warnings: readonly string[];
}

const rounded = (value: number): number => Number(value.toPrecision(4));

export function describeRange(axis: readonly number[], unit: string): string {
  return `${axis[0]} to ${axis[axis.length - 1]} ${unit}`.trim();
}

function describeCurve({ grid, formula }: LossCurve, units: string[]): string {
  const ranges =
    grid?.axes.flatMap((axis, k) => (axis.length > 1 ? [describeRange(axis, units[k])] : [])) ?? [];
  const table =
    grid && (ranges.length > 0 ? `table over ${ranges.join(", ")}` : `constant ${grid.values[0]}`);
  return [table, formula && `formula ${formula.replace(/\s+/g, " ")}`].filter(Boolean).join("; ");
}

/** What is in a datasheet, a line for each part. */
export function describeDatasheet(sheet: Datasheet): string[] {
  const curves: [string, LossCurve | undefined, string[]][] = [
    ["turn-on energy", sheet.turnOn, ["A", "V", "degC"]],
    ["turn-off energy", sheet.turnOff, ["A", "V", "degC"]],
    ["voltage drop", sheet.conduction, ["A", "degC"]],
    ["voltage drop, gate off", sheet.conductionGateOff, ["A", "degC"]],
  ];
  const resistance = rounded(sheet.ladder.reduce((total, { r }) => total + r, 0));
  return [
    `${sheet.type}: ${sheet.vendor} ${sheet.partNumber}`,
    ...curves.flatMap(([name, curve, units]) => (curve ? [`${name}: ${describeCurve(curve, units)}`] : [])),
    ...sheet.variables.map(
      (variable) =>
        `variable ${variable.name} (${variable.default ?? "no default"}): ${variable.description}`,
    ),
    `junction to case: ${sheet.ladder.length > 0 ? `${resistance} K/W in ${sheet.ladder.length} cells` : "not given"}`,
  ];
}
