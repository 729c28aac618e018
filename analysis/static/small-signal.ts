import type { Delay } from "../../electrical/dynamics.js";
import type { ElectricalUnit } from "../../electrical/unit.js";
import { sub, toExpr, type Expr, type Value, type Variable } from "../../fmu/equations/expression.js";
import type { Equation } from "../../fmu/equations/model.js";
import { valueAt, type BiasPoint } from "./bias-point.js";
import { solveComplex, type Complex, type ComplexRow } from "./complex-system.js";
import { gradientsAt, type Gradient } from "./gradient.js";

/** The resistance of a true short and the conductance of a true open, for what they alone leave undecided. */
const NEARLY_IDEAL = 1e-30;

/** The phasor of any expression of a model's variables. */
export type Response = (value: Expr) => Complex;

/** f + s q + epsilon vanishing - exp(-s time) delayed = 0 */
type Row = Record<"f" | "q" | "vanishing" | "delayed", Gradient> & { readonly time: number };

/** A model's equations for small deviations from an operating point: (G + jw C) x = -B u. */
export class SmallSignal {
  private readonly columns: ReadonlyMap<Variable, number>;
  private readonly gradient: (value: Expr) => Gradient;
  private readonly rows: readonly Row[];

  /** `inputs` are parameters, which stand for the deviations of the sources. */
  constructor({ model, delays }: ElectricalUnit, inputs: readonly Variable[], point: BiasPoint) {
    const unknowns = [...model.unknowns.keys(), ...model.definitions.keys()];
    this.columns = new Map(unknowns.map((unknown, column) => [unknown, column]));
    this.gradient = gradientsAt(point, new Set([...unknowns, ...inputs]));
    const equations: (Omit<Equation, "owner"> & { delay?: Delay })[] = [
      ...model.equations,
      ...[...model.definitions].map(([signal, value]) =>
        delays.has(signal) ? { f: signal, delay: delays.get(signal) } : { f: sub(signal, value) },
      ),
    ];
    const of = (value: Value = 0): Gradient => this.gradient(toExpr(value));
    this.rows = equations.map(({ f, q, vanishing, delay }) => ({
      f: of(f),
      q: of(q),
      vanishing: of(vanishing),
      delayed: of(delay?.input),
      time: delay ? valueAt(point, delay.time) : 0,
    }));
  }

  /** `frequency` is in Hz. */
  respond(frequency: number, inputs: ReadonlyMap<Variable, Complex>): Response {
    const { columns } = this;
    const { size } = columns;
    const omega = 2 * Math.PI * frequency;
    const enter = (row: ComplexRow, gradient: Gradient, a: number, b: number): void => {
      for (const [variable, slope] of gradient) {
        const column = columns.get(variable);
        const { real = 0, imaginary = 0 } =
          column === undefined ? (inputs.get(variable) ?? {}) : { real: -1 };
        row.real[column ?? size] -= slope * (a * real - b * imaginary);
        row.imaginary[column ?? size] -= slope * (a * imaginary + b * real);
      }
    };
    const solution = solveComplex(
      this.rows.map(({ f, q, vanishing, delayed, time }) => {
        const row = { real: new Float64Array(size + 1), imaginary: new Float64Array(size + 1) };
        enter(row, f, 1, 0);
        enter(row, q, 0, omega);
        enter(row, delayed, -Math.cos(omega * time), Math.sin(omega * time));
        enter(row, vanishing, NEARLY_IDEAL, 0);
        return row;
      }),
    );
    return (value) => {
      const total = { real: 0, imaginary: 0 };
      for (const [variable, slope] of this.gradient(value)) {
        const phasor = columns.has(variable) ? solution[columns.get(variable)!] : inputs.get(variable);
        total.real += slope * (phasor?.real ?? 0);
        total.imaginary += slope * (phasor?.imaginary ?? 0);
      }
      return total;
    };
  }
}
