import type { Connection, TimedChange } from "../cosim-master/options.js";
import { compile } from "../fmu/equations/compile.js";
import { InputError } from "../fmu/errors.js";
import { assemble } from "../system/assemble.js";
import type { SystemDescription } from "../system/description.js";
import {
  addDefaultOutputs,
  addOutput,
  forAnyImporter,
  plugsOf,
  type ExportedUnit,
} from "../system/exported-unit.js";
import { findSettable } from "../system/parameters.js";
import { Partition } from "../system/partition.js";
import { readSignal } from "../system/signals.js";
import { Measures } from "./measures.js";
import { notingWords, restoreMeasure, type StoredMeasure, type Word } from "./stored-measures.js";

export interface PackageOptions {
  readonly outputs: readonly string[];
  /** Show sample times as FMI clocks. */
  readonly clocks: boolean;
  /** The units have Event Mode, so they keep their discrete inputs and the inputs that take derivatives. */
  readonly events: boolean;
}

export interface PackagedUnit extends ExportedUnit {
  readonly name: string;
  /** s. */
  readonly longestStep?: number;
}

/** What goes into an SSP package: the units as a run would compile them, and all that the master is told. */
export interface ExportedSystem {
  /** s. */
  readonly stop?: number;
  readonly units: readonly PackagedUnit[];
  readonly connections: readonly Connection[];
  readonly changes: readonly TimedChange[];
  readonly measures: readonly StoredMeasure[];
  readonly warnings: readonly string[];
}

export function exportSystem(system: SystemDescription, options: PackageOptions): ExportedSystem {
  const { stop, scope } = system;
  if (stop === undefined && system.measures.length > 0)
    throw new InputError("The measures need a stop time. Add one to the model.", system.place);
  const assembly = assemble(system);
  const words = system.measures.map(() => new Map<string, Word>());
  const noting = system.measures.map((measure, index) => notingWords(measure, words[index]));
  const { accumulators } = new Measures(assembly, noting, stop!);
  for (const text of options.outputs) addOutput(assembly, readSignal(assembly, { text, scope }));
  for (const member of assembly.members.values()) addDefaultOutputs(assembly, member);

  const partition = new Partition(assembly, system.fused);
  const measures = noting.map((measure, index): StoredMeasure => ({
    name: measure.name,
    prefix: measure.prefix,
    text: measure.text,
    words: [...words[index].values()],
    gathered: accumulators
      .filter((accumulator) => accumulator.measure === measure)
      .map(({ model, name }) => partition.address(model, name)),
  }));
  // A measure that could not be read back, since it calls a function of its netlist, is refused now.
  const restored = measures.map((measure, index) => restoreMeasure(measure, noting[index].place));
  new Measures(assembly, restored, stop!);

  const units = compileUnits(partition, options);
  const connections = partition.cuts.map(({ from, to, link }) => ({
    from,
    to,
    role: link.role,
    ...link.conversion,
  }));
  return {
    stop,
    units,
    connections,
    changes: listChanges(system, units),
    measures,
    warnings: assembly.warnings,
  };
}

function compileUnits(partition: Partition, { clocks, events }: PackageOptions): PackagedUnit[] {
  const ports = events ? partition.classifyPorts() : undefined;
  return partition.groups.map(({ model, longestStep }) => {
    const { name } = model;
    const compiled = compile(model, { ...ports?.get(name), clockFree: !clocks });
    return {
      ...(events ? compiled : forAnyImporter(compiled)),
      name,
      longestStep,
      plugs: plugsOf(name, partition.cuts),
    };
  });
}

/** Each unit that uses a parameter has its own copy. */
function listChanges(system: SystemDescription, units: readonly PackagedUnit[]): TimedChange[] {
  return system.changes.flatMap(({ name, time, value, place }) => {
    const variable = findSettable(system, name, place).name;
    return units
      .filter(({ description }) =>
        description.variables.some((other) => other.causality === "parameter" && other.name === variable),
      )
      .map((unit) => ({ unit: unit.name, variable, time, value }));
  });
}
