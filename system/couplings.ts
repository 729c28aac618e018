import { InputError } from "../fmu/errors.js";
import type { SystemDescription, Terminal } from "./description.js";
import { findUnit } from "./member.js";

/** A part of a circuit, and the thermal node or the winding that it is joined to. */
export interface Coupling {
  readonly kind: "thermal" | "magnetic";
  readonly part: Terminal;
  readonly other: Terminal;
}

/** Checks each pair under `couple`, and puts the circuit's side first. */
export function sortCouplings({ units, couplings }: SystemDescription): Coupling[] {
  const kinds = new Map(units.map(({ name, kind }) => [name, kind]));
  const kindOf = ({ unit, place }: Terminal) => findUnit(kinds, unit, place);
  const taken = new Set<string>();
  return couplings.map(([first, second]) => {
    const [part, other] = kindOf(first) === "electrical" ? [first, second] : [second, first];
    const kind = kindOf(other) === "foreign" ? "thermal" : kindOf(other);
    if (kindOf(part) !== "electrical" || (kind !== "thermal" && kind !== "magnetic")) {
      throw new InputError(
        `The ${kindOf(first)} unit "${first.unit}" cannot be coupled to the ${kindOf(second)} unit ` +
          `"${second.unit}". Couple a part of an electrical unit to a thermal node or a winding, ` +
          `and pass signals under "connect".`,
        first.place,
      );
    }
    const key = `${part.unit}.${part.name.toLowerCase()}`;
    if (taken.has(key))
      throw new InputError(
        `"${part.unit}.${part.name}" is coupled twice. Remove one of the two.`,
        part.place,
      );
    taken.add(key);
    return { kind, part, other };
  });
}
