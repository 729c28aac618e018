import { evaluate } from "../fmu/equations/evaluate.js";
import {
  add,
  div,
  mul,
  neg,
  ONE,
  select,
  stiff,
  sub,
  sum,
  ZERO,
  type Expr,
} from "../fmu/equations/expression.js";
import type { Owner } from "../fmu/equations/model.js";
import { math } from "../fmu/equations/parse.js";
import type { Branch, Capacitor, Inductor, Parasitics, Resistor, VariableResistor } from "./circuit.js";
import type { InitialConditions } from "./initial-conditions.js";
import type { Element, Network } from "./network.js";
import { fixedValue, isZero } from "./values.js";

export function addResistor(network: Network, part: Resistor): Element {
  const { resistance } = part;
  const v = network.across(part.nodes);
  // A resistance that can never be zero needs no unknown of its own.
  if (fixedValue(resistance)) return resistive(v, div(v, resistance));
  const i = network.model.unknown(part, "i");
  network.model.equation({
    owner: part,
    f: math`${v} - ${resistance} * ${i}`,
    vanishing: select(isZero(resistance), neg(i), 0),
  });
  return resistive(v, i);
}

/**
 * v = R0 i + (R - R0) i, with R0 the resistance when the circuit is dead. The kernel takes a nonlinear term for
 * a source, so without R0 the part would short what drives it.
 */
export function addVariableResistor(network: Network, part: VariableResistor): Element {
  const v = network.across(part.nodes);
  const i = network.model.unknown(part, "i");
  const resistance = stiff(part.resistance(network.probes(part)));
  const whenDead = evaluate(resistance, (variable) => variable.value ?? 0) ?? 0;
  const base = Number.isFinite(whenDead) && whenDead !== 0 ? whenDead : 1;
  network.model.equation({ owner: part, f: math`${v} - ${base} * ${i} - (${resistance} - ${base}) * ${i}` });
  return resistive(v, i);
}

export function resistive(v: Expr, i: Expr): Element {
  return { current: i, dissipation: mul(v, i), conducting: ONE };
}

/** The ideal element inside a part's series and parallel resistance. */
export interface Core {
  readonly v: Expr;
  readonly i: Expr;
  /** The whole part's current, and the loss in its resistances. */
  readonly terminal: Element;
}

export function coreOf(network: Network, part: Branch & Parasitics): Core {
  const { series = ZERO, parallel } = part;
  const v = network.across(part.nodes);
  const i = network.model.unknown(part, "i");
  const drop = mul(series, i);
  if (parallel)
    network.demand(part, math`${parallel} != 0`, "the parallel resistance must not be 0. Omit it instead.");
  const bypass = parallel ? div(v, parallel) : ZERO;
  return {
    v: sub(v, drop),
    i,
    terminal: { current: add(i, bypass), dissipation: add(mul(drop, i), mul(v, bypass)) },
  };
}

/** A store of charge or flux `q`, with the effort that goes with it and the values of both at the start. */
export interface Storage {
  readonly q: Expr;
  readonly f: Expr;
  readonly effort: Expr;
  readonly initialQ: Expr;
  readonly initialEffort: Expr;
  readonly vanishing?: Expr;
}

export function addStorage(network: Network, owner: Owner, storage: Storage): void {
  const { q, f, effort, initialQ, initialEffort, vanishing } = storage;
  const start = network.operatingPoint
    ? { start: "rest" as const, effort: { value: effort } }
    : { start: initialQ, effort: { value: effort, start: initialEffort } };
  network.model.equation({ owner, q, f, vanishing, ...start });
}

function addLinearStorage(network: Network, owner: Owner, core: Core, storage: Storage): Element {
  addStorage(network, owner, storage);
  const now = mul(mul(0.5, storage.q), storage.effort);
  return {
    ...core.terminal,
    stored: { now, initially: math`0.5 * ${storage.initialQ} * ${storage.initialEffort}` },
  };
}

/** d/dt (C v) = i */
export function addCapacitor(network: Network, part: Capacitor, initial: InitialConditions): Element {
  const core = coreOf(network, part);
  const initialEffort = initial.voltage(part);
  return addLinearStorage(network, part, core, {
    q: mul(part.capacitance, core.v),
    f: neg(core.i),
    effort: core.v,
    initialQ: mul(part.capacitance, initialEffort),
    initialEffort,
    vanishing: select(isZero(part.capacitance), core.v, 0),
  });
}

/** One term of an inductor's flux. */
export interface Linkage {
  readonly inductance: Expr;
  readonly current: Expr;
  readonly initialCurrent: Expr;
}

/** d/dt (sum of M_j i_j) = v */
export function addInductor(
  network: Network,
  part: Inductor,
  { core, linkages, initial }: { core: Core; linkages: readonly Linkage[]; initial: InitialConditions },
): Element {
  return addLinearStorage(network, part, core, {
    q: sum(linkages.map(({ inductance, current }) => mul(inductance, current))),
    f: initial.holdCurrent(part, core.i, neg(core.v)),
    effort: core.i,
    initialQ: sum(linkages.map(({ inductance, initialCurrent }) => mul(inductance, initialCurrent))),
    initialEffort: initial.current(part),
    vanishing: select(isZero(part.inductance), core.i, 0),
  });
}
