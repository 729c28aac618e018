import type { Expr } from "../fmu/equations/expression.js";
import type { Place } from "../fmu/errors.js";

export const GROUND = "0";

/** A word of the user's, with the place to blame. */
export interface Reference {
  readonly name: string;
  readonly place?: Place;
}

/**
 * A flat list of parts. Names keep the user's spelling and are compared in any case; those inside a subcircuit
 * start with its instance, as in `X1.L1`. Values depend on parameters alone, and are in SI units.
 */
export interface Circuit {
  readonly place: Place;
  readonly parts: readonly Part[];
  readonly couplings: readonly Coupling[];
  readonly initialVoltages: readonly InitialVoltage[];
  /** Inductor currents from `.ic`. */
  readonly initialCurrents: readonly (Reference & { readonly value: Expr })[];
  /** Other names of nodes: a subcircuit's pin `X1.in`, in lower case, and the node that it is tied to. */
  readonly nodeAliases: ReadonlyMap<string, string>;
}

/** The form in which names are compared. */
export function keyOf(name: string): string {
  return name.toLowerCase();
}

export function isGround(node: string): boolean {
  return node === GROUND || keyOf(node) === "gnd";
}

export type NodePair = readonly [positive: string, negative: string];

export interface InitialVoltage {
  readonly nodes: NodePair;
  readonly value: Expr;
  readonly place?: Place;
}

/** Couples each pair of the inductors. The dot is at an inductor's first node. */
export interface Coupling extends Reference {
  readonly inductors: readonly Reference[];
  readonly coefficient: Expr;
}

/** What a controlled part can read. */
export interface Probes {
  voltage(positive: string, negative?: string): Expr;
  current(part: string): Expr;
}
export type Law = (probes: Probes) => Expr;

/** A part's current flows from its first node, through it, to its second. */
export interface Branch extends Reference {
  readonly nodes: NodePair;
}

export interface Resistor extends Branch {
  readonly kind: "resistor";
  readonly resistance: Expr;
}

/** A resistance that depends on time or on the circuit. */
export interface VariableResistor extends Branch {
  readonly kind: "variable-resistor";
  readonly resistance: Law;
}

/** Series and parallel resistance inside a part. Its current and voltage include them. */
export interface Parasitics {
  readonly series?: Expr;
  readonly parallel?: Expr;
}

export interface Capacitor extends Branch, Parasitics {
  readonly kind: "capacitor";
  readonly capacitance: Expr;
  readonly initial?: Expr;
}

export interface Inductor extends Branch, Parasitics {
  readonly kind: "inductor";
  readonly inductance: Expr;
  readonly initial?: Expr;
}

export type Point = readonly [x: Expr, y: Expr];

/** Current against voltage, charge against voltage, or flux against current; the end segments go on for ever. */
export interface Piecewise extends Branch {
  readonly kind: "piecewise";
  readonly element: "resistor" | "capacitor" | "inductor";
  readonly points: readonly Point[];
  readonly initial?: Expr;
}

export interface Pulse {
  readonly shape: "pulse";
  readonly initial: Expr;
  readonly pulsed: Expr;
  readonly delay: Expr;
  readonly rise: Expr;
  readonly fall: Expr;
  /** Absent: the pulse never ends. */
  readonly width?: Expr;
  /** Absent or zero: there is one pulse. */
  readonly period?: Expr;
  /** Absent or zero: they go on for ever. */
  readonly cycles?: Expr;
}

export interface Sine {
  readonly shape: "sine";
  readonly offset: Expr;
  readonly amplitude: Expr;
  readonly frequency: Expr;
  readonly delay: Expr;
  readonly damping: Expr;
  /** Degrees. */
  readonly phase: Expr;
  /** Absent or zero: they go on for ever. */
  readonly cycles?: Expr;
}

export interface Polyline {
  readonly shape: "polyline";
  readonly points: readonly Point[];
  readonly delay: Expr;
  /** After the last point, the part from the point with this index on is repeated. */
  readonly repeatFrom?: number;
}

export interface Exponential {
  readonly shape: "exponential";
  readonly initial: Expr;
  readonly pulsed: Expr;
  readonly riseDelay: Expr;
  readonly riseConstant: Expr;
  readonly fallDelay: Expr;
  readonly fallConstant: Expr;
}

export type Waveform =
  { readonly shape: "formula"; readonly value: Expr } | Pulse | Sine | Polyline | Exponential;

export interface Source extends Branch, Parasitics {
  readonly kind: "source";
  readonly quantity: "voltage" | "current";
  readonly waveform: Waveform;
}

export interface ControlledSource extends Branch {
  readonly kind: "controlled";
  readonly quantity: "voltage" | "current";
  readonly law: Law;
}

/** The two lines of a switching part. */
export interface Conduction {
  readonly onResistance: Expr;
  /** Absent: a true open. */
  readonly offResistance?: Expr;
}

/** On once `control` rises above `threshold + hysteresis`, off once it falls to `threshold - hysteresis`. */
export interface Gate {
  /** A node is read against `cathode` if a path that avoids ground joins the two, and else against ground. */
  readonly control: Law | { readonly node: string; readonly cathode: string };
  readonly threshold: Expr;
  readonly hysteresis: Expr;
}

export interface Switch extends Branch, Conduction {
  readonly kind: "switch";
  readonly device: "switch" | "mosfet";
  readonly gate: Gate;
  /** Conducts while the gate is off. */
  readonly inverted?: boolean;
  /** The gate's state at the start, which counts inside the hysteresis band. */
  readonly startsOn?: boolean;
}

export interface Diode extends Branch, Conduction {
  readonly kind: "diode";
  readonly forwardVoltage: Expr;
  /** Conduction backwards, beyond a positive voltage. */
  readonly breakdown?: { readonly voltage: Expr; readonly resistance: Expr };
}

/** A gated part that stops conducting when its current ends. */
export interface Valve extends Branch, Conduction {
  readonly kind: "valve";
  readonly device: "thyristor" | "gto" | "igbt" | "triac" | "breaker";
  readonly forwardVoltage: Expr;
  readonly gate: Gate;
  /** A latched part drops out below this current. */
  readonly holdingCurrent: Expr;
}

export interface Diac extends Branch, Conduction {
  readonly kind: "diac";
  readonly breakoverVoltage: Expr;
  readonly forwardVoltage: Expr;
  readonly holdingCurrent: Expr;
}

/** Its branch is the output. With no gain, it holds its inputs equal. */
export interface OpAmp extends Branch {
  readonly kind: "opamp";
  readonly inputs: NodePair;
  readonly gain?: Expr;
  readonly limits?: readonly [low: Expr, high: Expr];
}

/** An ideal transformer's secondary: v = v(primary) / ratio, and the primary carries -i / ratio. */
export interface Secondary extends Branch {
  readonly kind: "secondary";
  readonly primary: NodePair;
  readonly ratio: Expr;
}

/** One name for a transistor and the diode across it. It adds nothing to the equations. */
export interface Pair extends Branch {
  readonly kind: "pair";
  readonly transistor: string;
  readonly diode: string;
}

export type Part =
  | Resistor
  | VariableResistor
  | Capacitor
  | Inductor
  | Piecewise
  | Source
  | ControlledSource
  | Switch
  | Diode
  | Valve
  | Diac
  | OpAmp
  | Secondary
  | Pair;
