import { compile } from "../fmu/equations/compile.js";
import { InputError } from "../fmu/errors.js";
import { kernelFmu } from "../fmu/kernel-fmu.js";
import type { Fmu } from "../fmu/unit.js";
import { connect, requireConnected } from "./connections.js";
import type { SystemDescription, Terminal } from "./description.js";
import { findUnit, type Assembly } from "./member.js";
import { buildMembers } from "./members.js";
import { outputName, Partition } from "./partition.js";

/** The ports that a unit gets besides those that its system uses. */
export interface UnitPorts {
  /** Independent sources of a circuit, such as `Vg`. */
  readonly inputs?: readonly string[];
  /** Signals, such as `v(out)` or `gate`. */
  readonly outputs?: readonly string[];
}

/** Builds, couples and connects all units. Measures and recorded signals may be added before it is partitioned. */
export function assemble(system: SystemDescription): Assembly {
  const assembly = wire(system, []);
  requireConnected(assembly);
  return assembly;
}

/** Refuses a system with an FMU or a controller in it. `purpose` names what needs equations, such as "Export". */
export function requireEquations({ units }: SystemDescription, purpose: string): void {
  const foreign = units.find(({ kind }) => kind === "foreign");
  if (!foreign) return;
  throw new InputError(
    `${purpose} needs the equations of every unit, and "${foreign.name}" comes as code. Replace it with built-in components.`,
    foreign.place,
  );
}

/** One unit of a system as an FMU of its own. Its inputs are continuous, so they may be set between any two steps. */
export function isolateUnit(
  kernel: WebAssembly.Module,
  system: SystemDescription,
  unit: string,
  { inputs = [], outputs = [] }: UnitPorts,
): Fmu {
  const assembly = wire(
    system,
    inputs.map((name) => ({ unit, name })),
  );
  const member = findUnit(assembly.members, unit, system.place);
  if (member.foreign) return member.foreign.build(kernel, system.stop ?? Infinity, []).fmu;
  const { model } = member;
  const unknown = member.electrical ? undefined : inputs.find((name) => !model.inputs.has(name));
  if (unknown)
    throw new InputError(`The unit "${unit}" declares no input "${unknown}".`, member.description.place);
  for (const name of outputs) {
    const signal = member.signal(name);
    if (signal.model !== model)
      throw new InputError(`"${name}" belongs to the unit "${signal.model.name}", not to "${unit}".`);
    model.output(outputName(model, name), signal.value, signal.unit);
  }
  const [group] = new Partition(assembly, []).groups.filter(({ members }) => members[0] === member);
  return kernelFmu(kernel, compile(group.model));
}

/** Builds, couples and connects all units, and leaves open the inputs that nothing feeds. */
export function wire(system: SystemDescription, moreInputs: readonly Terminal[]): Assembly {
  const assembly = buildMembers(system, [
    ...system.connections.flatMap(({ inputs }) => inputs),
    ...moreInputs,
  ]);
  for (const connection of system.connections) connect(assembly, connection);
  return assembly;
}
