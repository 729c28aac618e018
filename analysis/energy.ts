import type { Assembly } from "../system/member.js";
import type { Outcome } from "./measure.js";

/** The energy balance of all circuits over a run, J. */
export interface Energy {
  /** By sources, controlled sources and windings. */
  readonly supplied: number;
  /** The gain in capacitors and inductors. */
  readonly stored: number;
  readonly dissipated: number;
  /** Lost where charge or flux was shared in an instant. */
  readonly jumps: number;
  /** supplied - stored - dissipated - jumps. */
  readonly residual: number;
}

/** Adds each circuit's accumulators. The result gives the balance once the run has reached `stop`. */
export function addEnergyBalance(
  { members }: Assembly,
  stop: number,
): (outcome: Outcome, jumps: number) => Energy {
  const circuits = [...members.values()].flatMap(({ model, electrical }) =>
    electrical ? [{ model, balance: electrical.accumulateEnergy(stop) }] : [],
  );
  return (outcome, jumps) => {
    let [supplied, stored, dissipated] = [0, 0, 0];
    for (const { model, balance } of circuits) {
      const energy = balance((variable) => outcome.read(model, variable));
      supplied += energy.supplied;
      stored += energy.storedAtEnd - energy.storedAtStart;
      dissipated += energy.dissipated;
    }
    return { supplied, stored, dissipated, jumps, residual: supplied - stored - dissipated - jumps };
  };
}
