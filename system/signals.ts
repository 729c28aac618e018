import { TIME, type Expr } from "../fmu/equations/expression.js";
import type { Model } from "../fmu/equations/model.js";
import { InputError, type Place } from "../fmu/errors.js";
import type { Phrase, SystemDescription } from "./description.js";
import { findUnit, type Assembly, type Signal } from "./member.js";
import { readExpression } from "./phrase.js";

/** The unit with the most events does the arithmetic, so that the slow ones need not follow it. */
const HOSTS_BY_PREFERENCE = ["electrical", "magnetic", "control", "thermal"];
/** What a netlist's own expressions may call. */
const CIRCUIT_PROBE = /^(v|i|p|tj|loss|conduction|switching)$/i;

/** Reads a signal, or an expression of signals, parameters and `time`, as a signal of one model. */
export function readSignal(assembly: Assembly, phrase: Phrase, fallback?: Model): Signal {
  return readSignals(assembly, [phrase], fallback)[0];
}

/**
 * Reads expressions that one model must hold together. The signals of other models become its inputs.
 * `fallback` holds those that name no signal.
 */
export function readSignals(assembly: Assembly, phrases: readonly Phrase[], fallback?: Model): Signal[] {
  const named: Signal[] = [];
  for (const phrase of phrases) parse(assembly, phrase, (signal) => (named.push(signal), signal.value));
  const rank = ({ model }: Signal): number =>
    HOSTS_BY_PREFERENCE.indexOf(assembly.members.get(model.name)!.description.kind);
  const [firstMember] = assembly.members.values();
  const host = named.toSorted((a, b) => rank(a) - rank(b))[0]?.model ?? fallback ?? firstMember.model;

  return phrases.map((phrase) => {
    const used = new Map<Expr, Signal>();
    const value = parse(assembly, phrase, (signal) => {
      const local = signal.model === host ? signal.value : importSignal(assembly, signal, host, phrase.place);
      used.set(local, signal);
      return local;
    });
    const whole = used.get(value);
    if (whole?.model === host) return whole;
    const impulsive = [...used.values()].some((signal) => signal.impulsive);
    return { model: host, name: phrase.text, value, unit: whole?.unit, impulsive };
  });
}

/** What a waveform table shows when the user names no signal. */
export function defaultSignals(system: SystemDescription, assembly: Assembly): Phrase[] {
  return [...assembly.members].flatMap(([unit, { description, defaultSignals }]) => {
    if (description.kind === "electrical" && description.printed.length > 0) return description.printed;
    return defaultSignals.map((text) => ({ text, scope: { ...system.scope, unit }, verbatim: true }));
  });
}

function parse(assembly: Assembly, phrase: Phrase, use: (signal: Signal) => Expr): Expr {
  const { text, place, scope } = phrase;
  const read = (unit: string, name: string): Expr =>
    use(findUnit(assembly.members, unit, place).signal(name, place));
  if (phrase.verbatim) return read(scope.unit!, text);
  const qualified = (word: string, argument = ""): Expr | undefined => {
    const dot = word.indexOf(".");
    return dot < 0 ? undefined : read(word.slice(0, dot), word.slice(dot + 1) + argument);
  };
  // The parser's names hold no brackets, so an element `x[2]` travels as `x$2$`.
  return readExpression(
    text.replace(/(?<=\.[\p{L}\d_]+)\[(\d+)\]/gu, (_, index: string) => `$${index}$`),
    {
      ...scope.vocabulary,
      name(word) {
        const known = scope.vocabulary.name(word) ?? (word.toLowerCase() === "time" ? TIME : undefined);
        return known ?? (scope.unit ? undefined : qualified(word.replace(/\$(\d+)\$/g, "[$1]")));
      },
      probe(word, argument) {
        if (!CIRCUIT_PROBE.test(word)) return scope.unit ? undefined : qualified(word, `(${argument})`);
        if (scope.unit) return read(scope.unit, `${word}(${argument})`);
        const [example] = assembly.members.keys();
        throw new InputError(`Name the signal's unit, as in "${example}.${word}(${argument})".`, place);
      },
    },
    place,
  );
}

function importSignal({ links }: Assembly, signal: Signal, host: Model, place?: Place): Expr {
  if (signal.impulsive) {
    throw new InputError(
      `"${signal.model.name}.${signal.name}" holds the energy of switching edges, which does not pass into ` +
        `"${host.name}". Measure it alone, and combine the results with "param".`,
      place,
    );
  }
  const input = `<${signal.model.name}.${signal.name}>`;
  if (!host.inputs.has(input)) {
    host.input(input, { unit: signal.unit, place });
    links.push({ from: signal, to: host, input, place });
  }
  return host.inputs.get(input)!;
}
