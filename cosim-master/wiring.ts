import { didYouMean, InputError, type Place } from "../fmu/errors.js";

import { abilitiesOf } from "./abilities.js";
import { isContinuous, Link, type LinkKind } from "./link.js";
import { Member } from "./member.js";
import type { Connection, MasterOptions } from "./options.js";

/** Weeks of work: a step that asks for more is a slip of the finger. */
const MOST_STEPS = 1e12;

/** Instantiates the units, connects them, and decides how each signal gets across. */
export function wire(options: MasterOptions, span: number, warn: (message: string) => void): Member[] {
  const members: Member[] = [];
  try {
    instantiate(options, span, warn, members);
    const links = (options.connections ?? []).map((connection) => connect(members, connection));
    for (const member of members) member.trails = mayTrail(member);
    for (const link of links) classify(link);
    demoteUnfit(links);
    for (const link of links) if (isFed(link)) link.reader.followed.push(link);
    return members;
  } catch (error) {
    for (const member of members) member.free();
    throw error;
  }
}

export function findMember(members: readonly Member[], name: string, place?: Place): Member {
  const member = members.find((each) => each.name === name);
  if (member) return member;
  const names = members.map((each) => each.name);
  throw new InputError(`There is no unit "${name}".${didYouMean(name, names)}`, place);
}

function instantiate(
  options: MasterOptions,
  span: number,
  warn: (text: string) => void,
  members: Member[],
): void {
  let irreversible = 0;
  for (const definition of options.units) {
    const { name, fmu, longestStep } = definition;
    if (members.some((member) => member.name === name)) {
      throw new InputError(`Two units are named "${name}". Rename one.`);
    }
    if (longestStep !== undefined && !(longestStep > 0)) {
      throw new InputError(`The step of unit "${name}" is ${longestStep}. Give a positive time, or none.`);
    }
    if (longestStep !== undefined && span / longestStep > MOST_STEPS) {
      throw new InputError(
        `The step of unit "${name}" is ${longestStep} s, so the run of ${span} s would never end. Give a longer one, or none.`,
      );
    }
    const own = abilitiesOf(fmu.description, longestStep, span);
    if (!own.eventMode && fmu.description.variables.some((variable) => variable.type === "Clock")) {
      throw new InputError(
        `Unit "${name}" has clocks but no Event Mode, which FMI forbids. Export it again.`,
      );
    }
    // Of the units that cannot roll back, only the one that is stepped first may stop early.
    const harmless = own.rollback || !!fmu.description.coSimulation.idleBetweenEvents;
    const earlyReturnAllowed = own.fixedStep === undefined && (harmless || irreversible++ === 0);
    const abilities = { ...own, timelyEvents: own.timelyEvents && earlyReturnAllowed };
    const connected = new Set(
      options.connections?.flatMap(({ to }) => (to.unit === name ? to.variable : [])),
    );
    members.push(
      new Member(definition, members.length, {
        abilities,
        earlyReturnAllowed,
        connected,
        warn,
        trace: options.trace,
      }),
    );
  }
}

function connect(members: readonly Member[], connection: Connection): Link {
  const { from, to, place, factor = 1, offset = 0 } = connection;
  const source = findMember(members, from.unit, place);
  const reader = findMember(members, to.unit, place);
  const output = source.variable(from.variable, place);
  const input = reader.variable(to.variable, place);
  const refuse = (reason: string): never => {
    throw new InputError(
      `${to.unit}.${to.variable} cannot read ${from.unit}.${from.variable}: ${reason}`,
      place,
    );
  };
  if (output.causality !== "output") refuse("that is not an output. Connect an output to an input.");
  if (input.causality !== "input") refuse("it is not an input. Connect an output to an input.");
  if (input.type !== output.type) refuse("only one of them is a clock. Connect clocks to clocks.");
  if (input.type === "Clock" && input.intervalVariability !== "triggered") {
    refuse("it ticks on a schedule of its own. Connect a triggered clock instead.");
  }
  const rival = reader.inputs.find((link) => link.input === input);
  if (rival) refuse(`it reads ${rival.name} already. Remove one of the connections.`);
  if (!Number.isFinite(factor + offset)) refuse("the factor and the offset must be finite numbers.");
  const link = new Link(connection, source, output, reader, input);
  source.outputs.push(link);
  reader.inputs.push(link);
  return link;
}

/** A unit trails if it takes heat, gives none, and nothing waits for its events. */
function mayTrail({ inputs, outputs, clocks, abilities }: Member): boolean {
  return (
    inputs.some((link) => link.connection.role === "heat" && isContinuous(link.input)) &&
    outputs.every((link) => link.connection.role !== "heat" && isContinuous(link.output)) &&
    clocks.length === 0 &&
    abilities.fixedStep === undefined
  );
}

function classify(link: Link): void {
  const { reader, input } = link;
  const sampling = !isContinuous(input) && reader.abilities.eventMode && !reader.trails;
  const onGrid = reader.abilities.fixedStep !== undefined;
  link.kind = kindOf(link, sampling || onGrid);
  if (link.kind === "stepwise") link.passive = onGrid || !!input.clocks?.length;
  else link.passive = link.kind === "sampled" || (link.kind === "forecast" && (sampling || onGrid));
}

function kindOf({ source, output, reader, input, connection }: Link, sampling: boolean): LinkKind {
  if (output.type === "Clock") return "clock";
  if (connection.role === "heat" && reader.trails && isContinuous(input)) return "heat";
  if (source.trails) return "forecast";
  if (!isContinuous(output) || source.abilities.fixedStep !== undefined) return "stepwise";
  if (sampling) return "sampled";
  return source.abilities.probing && isContinuous(input) ? "fitted" : "extrapolated";
}

function isFed({ kind, passive, reader }: Link): boolean {
  if (kind === "forecast") return !passive;
  return (kind === "fitted" || kind === "extrapolated") && !reader.trails;
}

/** An output that passes on a held or corrected input jumps between steps, and no polynomial fits it. */
function demoteUnfit(links: readonly Link[]): void {
  const jumpy = (link: Link): boolean => isFed(link) && !link.exact;
  for (let changed = true; changed;) {
    const unfit = links.filter((link) => link.kind === "fitted" && link.needs().some(jumpy));
    for (const link of unfit) link.kind = "extrapolated";
    changed = unfit.length > 0;
  }
}
