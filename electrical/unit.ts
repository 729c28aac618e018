import type { Expr, Value } from "../fmu/equations/expression.js";
import type { Model, Owner } from "../fmu/equations/model.js";
import type { Place } from "../fmu/errors.js";
import type { Circuit, Reference } from "./circuit.js";

export type { Circuit, Reference } from "./circuit.js";

export interface ElectricalOptions {
  /** Start from the operating point (a lone netlist with no `uic`). Otherwise from `IC=`, then `.ic`, else zero. */
  readonly operatingPoint?: boolean;
  /** Independent sources that become the model's inputs (unit V or A), under the names as they are spelt here. */
  readonly inputs?: readonly Reference[];
  /** Inductors whose equation the caller adds. */
  readonly windings?: readonly Reference[];
}

export interface Signal {
  readonly value: Expr;
  readonly unit: "V" | "A" | "W";
}

/** A switching part or a resistor, as a source of heat. Voltage and current count from its first node. */
export interface Conductor {
  readonly owner: Owner;
  readonly kind:
    "resistor" | "switch" | "diode" | "mosfet" | "igbt" | "gto" | "thyristor" | "triac" | "diac" | "breaker";
  readonly voltage: Expr;
  readonly current: Expr;
  /** 1 or 0; it changes at events alone. */
  readonly conducting: Expr;
  /** 1 while the gate is on, for a part that has one. */
  readonly gate?: Expr;
  /** The diode across a built-in transistor, from its own anode. */
  readonly diode?: Conductor;
}

/** An inductor left without its equation: add `{ q: flux, f: -voltage }`, or any other that fixes `current`. */
export interface Winding {
  readonly owner: Owner;
  readonly voltage: Expr;
  /** An unknown of the model. */
  readonly current: Expr;
  readonly initialCurrent: Expr;
}

/** Energies since the start, J. The residual is `supplied - dissipated - (storedAtEnd - storedAtStart) - JUMP_LOSS`. */
export interface EnergyBalance {
  /** By sources, controlled sources, op-amps and windings. */
  readonly supplied: number;
  readonly dissipated: number;
  readonly storedAtStart: number;
  readonly storedAtEnd: number;
}

/** Names are matched in any case. An unknown one throws InputError at `place`, with a "did you mean". */
export interface ElectricalUnit {
  readonly model: Model;
  readonly warnings: readonly string[];
  /** `v(a)`, `v(a,b)`, `i(X1.L1)` or `p(R1)` (power taken in), with SPICE's signs. It declares no output. */
  signal(text: string, place?: Place): Signal;
  /** Every node voltage, then the currents of inductors and voltage sources. */
  readonly defaultSignals: readonly string[];
  /** `X1` of a transistor with a diode gives the transistor; `X1.Q` and `X1.D` name the two. */
  conductor(name: string, place?: Place): Conductor;
  readonly conductors: readonly Conductor[];
  /** One of `options.windings`. */
  winding(name: string): Winding;
  /**
   * Adds the accumulators of an energy balance up to the time `end`. Call the result after the run, with
   * a reader of this model's accumulator results (such as `energy.supplied[0]`).
   */
  accumulateEnergy(end: Value): (read: (variable: string) => number) => EnergyBalance;
}

export declare function buildElectrical(
  name: string,
  circuit: Circuit,
  options?: ElectricalOptions,
): ElectricalUnit;
