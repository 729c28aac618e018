import { evaluate } from "../../fmu/equations/evaluate.js";
import type { Owner } from "../../fmu/equations/model.js";
import type {
  ElectricalDescription,
  MeasureDescription,
  SystemDescription,
} from "../../system/description.js";
import { findParameterName } from "../../system/parameters.js";
import { parseNetlist, type Netlist } from "../spice/read-netlist.js";

const UNIT_NAME = "circuit";

/** Reads the text of a netlist file as a system of one unit. `set` replaces the values of `.param`s. */
export function parseLoneNetlist(
  text: string,
  file: string,
  set: ReadonlyMap<string, number>,
): SystemDescription {
  const netlist = parseNetlist(text, { file, line: 1, column: 1 }, { values: set, titled: true });
  const { parameters, transient, vocabulary, warnings } = netlist;
  for (const name of set.keys()) findParameterName(parameters.keys(), name, { file });
  const { unit, measures } = describeCircuit({ name: UNIT_NAME, place: { file } }, netlist, "");
  return {
    place: { file },
    scope: { vocabulary, unit: UNIT_NAME },
    stop: transient && evaluate(transient.stop),
    grid: transient && {
      start: evaluate(transient.start)!,
      step: evaluate(transient.step)!,
      place: transient.place,
    },
    parameters,
    units: [{ ...unit, operatingPoint: !transient?.uic }],
    connections: [],
    couplings: [],
    fused: [],
    measures,
    changes: [],
    warnings,
  };
}

/** A netlist as a unit that starts from its `IC=` values. `prefix` goes before the names of its measures. */
export function describeCircuit(
  owner: Owner,
  netlist: Netlist,
  prefix: string,
): { unit: ElectricalDescription; measures: MeasureDescription[] } {
  const scope = { vocabulary: netlist.vocabulary, unit: owner.name };
  const printed = netlist.signals.map((signal) => ({ ...signal, scope }));
  return {
    unit: {
      ...owner,
      kind: "electrical",
      circuit: netlist.circuit,
      devices: [],
      operatingPoint: false,
      printed,
    },
    measures: netlist.measures.map((measure) => ({ ...measure, scope, prefix })),
  };
}
