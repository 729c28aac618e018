import { before, sum, type Expr, type Value } from "../fmu/equations/expression.js";
import type { Element, Network } from "./network.js";

/** Energies since the start, J. The residual is `supplied - dissipated - (storedAtEnd - storedAtStart) - JUMP_LOSS`. */
export interface EnergyBalance {
  /** By sources, controlled sources, op-amps and windings. */
  readonly supplied: number;
  readonly dissipated: number;
  readonly storedAtStart: number;
  readonly storedAtEnd: number;
}

export type EnergyReader = (read: (variable: string) => number) => EnergyBalance;

export function accumulateEnergy({ model, elements, operatingPoint }: Network, end: Value): EnergyReader {
  const total = (term: (element: Element) => Expr | undefined): Expr =>
    sum([...elements.values()].flatMap((element) => term(element) ?? []));
  const stored = total((element) => element.stored?.now);

  // The start counts from before any jump at t = 0, whose loss is in the balance too.
  const owner = { name: "energy" };
  const storedAtStart = model.held(
    owner,
    "atStart",
    operatingPoint ? 0 : total((element) => element.stored?.initially),
  );
  if (operatingPoint) {
    const timer = model.timer(owner, 0);
    model.assign(timer, storedAtStart, before(stored));
    model.assign(timer, timer.due, Infinity);
  }

  model.accumulate("energy.supplied", { kind: "integral", signal: total(({ supply }) => supply), to: end });
  model.accumulate("energy.dissipated", {
    kind: "integral",
    signal: total(({ dissipation }) => dissipation),
    to: end,
  });
  model.accumulate("energy.storedAtStart", { kind: "at", signal: storedAtStart, from: end });
  model.accumulate("energy.storedAtEnd", { kind: "at", signal: stored, from: end });
  return (read) => ({
    supplied: read("energy.supplied[0]"),
    dissipated: read("energy.dissipated[0]"),
    storedAtStart: read("energy.storedAtStart[0]"),
    storedAtEnd: read("energy.storedAtEnd[0]"),
  });
}
