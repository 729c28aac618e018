import { compile, type CompiledUnit } from "../fmu/equations/compile.js";
import { fuse } from "../fmu/equations/fuse.js";
import { InputError } from "../fmu/errors.js";
import type { Float64Variable, ModelVariable } from "../fmu/model-description.js";
import { wire } from "./assemble.js";
import type { Phrase, SystemDescription, Terminal } from "./description.js";
import { findUnit, type Assembly, type Member, type Signal } from "./member.js";
import { outputName, Partition, type Cut } from "./partition.js";
import { placed, suggest } from "./phrase.js";
import { defaultSignals, readSignal } from "./signals.js";

export interface ExportOptions {
  /** Independent sources, or inputs that nothing feeds. */
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** Show sample times as FMI clocks. */
  readonly clocks: boolean;
}

/** All ports towards one other unit. That unit's plug has members of the same names. */
export interface Plug {
  readonly name: string;
  readonly members: readonly { readonly name: string; readonly variable: string }[];
}

/** What goes into one FMU. */
export interface ExportedUnit extends CompiledUnit {
  readonly plugs: readonly Plug[];
}

export interface UnitExport {
  readonly unit: ExportedUnit;
  readonly warnings: readonly string[];
}

/** All units fused into one. Its ports have the names that the model's own file would give them. */
export function exportWhole(system: SystemDescription, options: ExportOptions): UnitExport {
  const assembly = openInputs(system, options.inputs, system.scope.unit);
  const { scope } = system;
  const named = (phrase: Phrase): string =>
    scope.unit ? phrase.text : `${phrase.scope.unit}.${phrase.text}`;
  const phrases = options.outputs.length
    ? options.outputs.map((text): [string, Phrase] => [text, { text, scope }])
    : defaultSignals(system, assembly).map((phrase): [string, Phrase] => [named(phrase), phrase]);
  const signals = phrases.map(([name, phrase]) => ({ ...readSignal(assembly, phrase), name }));

  const [{ model: joined, members }] = new Partition(assembly, [system.units]).groups;
  const model = members.length === 1 && !scope.unit ? fuse(joined.name, [joined]) : joined;
  for (const signal of signals) addOutput(assembly, { ...signal, model });
  const warnings = system.changes.map(({ name, place }) =>
    placed(`An FMU leaves out this timed change. Let the importer set "${name}", or export to .ssp.`, place),
  );
  const compiled = compile(model, { clockFree: !options.clocks });
  return {
    unit: { ...forAnyImporter(compiled), plugs: [] },
    warnings: [...assembly.warnings, ...warnings],
  };
}

/** One unit, with the ports that its system uses and those that are asked for. */
export function exportUnit(system: SystemDescription, unit: string, options: ExportOptions): UnitExport {
  findUnit(new Map(system.units.map((each) => [each.name, each])), unit, system.place);
  const assembly = openInputs(system, options.inputs, unit);
  const member = assembly.members.get(unit)!;
  for (const text of options.outputs) {
    const signal = member.signal(withoutUnit(text, unit));
    if (signal.model !== member.model)
      throw new InputError(`"${text}" belongs to the unit "${signal.model.name}", not to "${unit}".`);
    addOutput(assembly, signal);
  }
  addDefaultOutputs(assembly, member);
  const { cuts } = new Partition(assembly, []);
  const compiled = compile(member.model, { clockFree: !options.clocks });
  return { unit: { ...forAnyImporter(compiled), plugs: plugsOf(unit, cuts) }, warnings: assembly.warnings };
}

export function addOutput({ warnings }: Assembly, { model, name, value, unit, impulsive }: Signal): void {
  if (impulsive)
    warnings.push(`The output "${name}" leaves out the switching loss, which comes in impulses.`);
  const input = model.inputs.get(name);
  const isTied = input !== undefined && model.definitions.has(input);
  model.output(isTied ? name : outputName(model, name), value, unit);
}

/** Only for a unit that would show nothing: each output costs time, and may make a sampled input a followed one. */
export function addDefaultOutputs(assembly: Assembly, member: Member): void {
  const { model } = member;
  if (model.outputs.size > 0 || assembly.links.some(({ from, to }) => from.model === model && to !== model))
    return;
  const signals = member.defaultSignals.map((name) => member.signal(name));
  for (const signal of signals) if (signal.model === model) addOutput(assembly, signal);
}

export function plugsOf(unit: string, cuts: readonly Cut[]): Plug[] {
  const plugs = new Map<string, Plug["members"][number][]>();
  for (const { from, to } of cuts) {
    if (from.unit !== unit && to.unit !== unit) continue;
    const [own, peer] = from.unit === unit ? [from, to] : [to, from];
    const members = plugs.get(peer.unit) ?? [];
    plugs.set(peer.unit, [...members, { name: `${to.unit}.${to.variable}`, variable: own.variable }]);
  }
  return [...plugs].map(([name, members]) => ({ name, members }));
}

/**
 * Hides the inputs that take derivatives, and calls all but the `discrete` ones continuous: one that the unit
 * only samples may be set before any step too.
 */
export function forAnyImporter(
  { program, description }: CompiledUnit,
  discrete?: ReadonlySet<string>,
): CompiledUnit {
  const isInput = (variable: ModelVariable): variable is Float64Variable =>
    variable.type === "Float64" && variable.causality === "input";
  const hidden = new Set(
    description.variables.filter(isInput).flatMap((input) => input.derivativeInputs ?? []),
  );
  const variables = description.variables
    .filter(({ valueReference }) => !hidden.has(valueReference))
    .map((variable): ModelVariable =>
      isInput(variable) && !discrete?.has(variable.name)
        ? { ...variable, variability: "continuous", derivativeInputs: undefined }
        : variable,
    );
  return { program, description: { ...description, variables } };
}

const withoutUnit = (text: string, unit: string): string =>
  text.startsWith(`${unit}.`) ? text.slice(unit.length + 1) : text;

/** Builds the system with more inputs, which belong to `unit` or else are written `unit.name`. */
function openInputs(system: SystemDescription, texts: readonly string[], unit?: string): Assembly {
  const units = new Map(system.units.map((each) => [each.name, each]));
  const terminals = texts.map((text): Terminal => {
    const place = { file: `--input ${text}` };
    if (unit !== undefined) return { unit, name: withoutUnit(text, unit), place };
    const dot = text.indexOf(".");
    if (dot < 0)
      throw new InputError(`Name the input's unit, as in "${system.units[0].name}.${text}".`, place);
    return { unit: findUnit(units, text.slice(0, dot), place).name, name: text.slice(dot + 1), place };
  });
  const assembly = wire(system, terminals);
  for (const { unit: owner, name, place } of terminals) {
    const { model, electrical } = assembly.members.get(owner)!;
    const fold = (text: string): string => (electrical ? text.toLowerCase() : text);
    const isMeant = (input: string): boolean => fold(input) === fold(name) || input.startsWith(`${name}[`);
    if (![...model.inputs.keys()].some(isMeant))
      throw new InputError(
        `The unit "${owner}" declares no input "${name}".${suggest(name, model.inputs.keys(), "inputs")}`,
        place,
      );
    if (unit === undefined && assembly.links.some(({ to, input }) => to === model && isMeant(input)))
      throw new InputError(
        "The system feeds this input. Remove its connection, or export with --unit.",
        place,
      );
  }
  return assembly;
}
