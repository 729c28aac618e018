import { InputError } from "../fmu/errors.js";
import type { ConnectionDescription, Phrase, Terminal } from "./description.js";
import { findUnit, type Assembly, type Member } from "./member.js";
import { placed, suggest } from "./phrase.js";
import { readSignal } from "./signals.js";
import { compose, findConversion } from "./units-of-measure.js";

/** Links each input of a connection to its source, element by element. */
export function connect(assembly: Assembly, connection: ConnectionDescription): void {
  const { inputs, sources } = connection;
  const targets = inputs.flatMap((input) =>
    expandInput(findUnit(assembly.members, input.unit, input.place), input),
  );
  const feeds = targets.length === 1 ? sources : sources.flatMap((source) => expandSource(assembly, source));
  if (feeds.length !== targets.length) {
    throw new InputError(
      `This connection has ${targets.length} input(s) but ${feeds.length} signal(s). Give one signal for each input.`,
      sources[0].place,
    );
  }
  targets.forEach((target, index) => link(assembly, target, feeds[index], connection));
}

/** Refuses an input that nothing feeds. An FMU's keeps its start value, with a warning. */
export function requireConnected({ members, links, warnings }: Assembly): void {
  for (const [unit, { model, description }] of members) {
    const fed = new Set(links.filter(({ to }) => to === model).map(({ input }) => input));
    if (description.kind === "foreign" && !description.needsAllInputs) {
      const loose = [...model.inputs.keys()].filter(
        (name) => !fed.has(name) && !description.settings.has(name),
      );
      const message = `These inputs of "${unit}" are not connected, and keep their start values: ${loose.join(", ")}.`;
      if (loose.length > 0) warnings.push(placed(message, description.place));
      continue;
    }
    for (const [name, variable] of model.inputs) {
      if (fed.has(name) || model.definitions.has(variable)) continue;
      throw new InputError(
        `The input "${unit}.${name}" is not connected. Add "${unit}.${name}: SIGNAL" under "connect".`,
        model.owners.get(variable)?.place ?? description.place,
      );
    }
  }
}

/** The input under the model's own spelling, or all the elements of a vector. */
function expandInput({ model, electrical }: Member, input: Terminal): Terminal[] {
  const names = [...model.inputs.keys()];
  const fold = (name: string): string => (electrical ? name.toLowerCase() : name);
  const matches = names.filter(
    (name) => fold(name) === fold(input.name) || name.startsWith(`${input.name}[`),
  );
  if (matches.length > 0) return matches.map((name) => ({ ...input, name }));
  throw new InputError(
    `The unit "${input.unit}" has no input "${input.name}".${suggest(input.name, names, "inputs")} ` +
      `A connection reads "input: output".`,
    input.place,
  );
}

/** The elements of a vector signal, or the source as it is. */
function expandSource({ members }: Assembly, source: Phrase): Phrase[] {
  const [, unit = "", name = ""] = source.verbatim
    ? ["", source.scope.unit!, source.text]
    : (/^([^.]+)\.([\p{L}\d_.]+)$/u.exec(source.text) ?? []);
  const member = members.get(unit);
  const own = [...(member?.foreign?.names.keys() ?? [])].filter((other) => other.startsWith(`${name}[`));
  if (own.length > 0)
    return own.map((element) => ({ ...source, text: source.text + element.slice(name.length) }));
  const elements: Phrase[] = [];
  while (member && hasSignal(member, `${name}[${elements.length + 1}]`))
    elements.push({ ...source, text: `${source.text}[${elements.length + 1}]` });
  return elements.length > 0 ? elements : [source];
}

function hasSignal(member: Member, name: string): boolean {
  try {
    member.signal(name);
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

function link(
  assembly: Assembly,
  { unit, name: input, place }: Terminal,
  source: Phrase,
  { transform, ignoresUnits, role }: ConnectionDescription,
): void {
  const to = assembly.members.get(unit)!.model;
  if (assembly.links.some((other) => other.to === to && other.input === input))
    throw new InputError(`The input "${unit}.${input}" is fed twice. Remove one of the two.`, place);
  const from = readSignal(assembly, source, to);
  const wanted = to.inputs.get(input)!.unit;
  const defined = [from.model, to].flatMap(({ name }) => [
    ...(assembly.members.get(name)?.foreign?.description.units ?? []),
  ]);
  const conversion = findConversion(ignoresUnits ? undefined : from.unit, wanted, place, new Map(defined));
  if (!conversion) {
    throw new InputError(
      `The input "${unit}.${input}" is in ${wanted}, but "${source.text}" is in ${from.unit}. Connect a signal ` +
        `with a matching unit of measure, or scale this one, as in "0.1 * ${source.text}".`,
      source.place,
    );
  }
  if (from.impulsive) {
    const message = `"${source.text}" reaches "${unit}.${input}" without the energy of switching edges. To pass heat, use "couple".`;
    assembly.warnings.push(placed(message, source.place));
  }
  assembly.links.push({
    from,
    to,
    input,
    conversion: transform ? compose(conversion, transform) : conversion,
    role,
    place,
  });
}
