import { evaluate } from "../../fmu/equations/evaluate.js";
import { ZERO, type Expr } from "../../fmu/equations/expression.js";
import { didYouMean, InputError, type Place } from "../../fmu/errors.js";
import type { Card, Excerpt, Token, Warnings } from "./card.js";
import { Cursor } from "./cursor.js";
import type { Scope } from "./scope.js";

/** The `.tran` card. Times are in s. */
export interface Transient {
  /** Zero when the card gives only a stop time. */
  readonly step: Expr;
  readonly stop: Expr;
  readonly start: Expr;
  readonly uic: boolean;
  readonly place: Place;
}

export type MeasureCard = Excerpt & { readonly name: string };

const TRANSIENT = [".tran", ".tran/op"];
const MEASURE = [".meas", ".measure"];
const OUTPUT = [".print", ".plot", ".probe", ".probe/csdf", ".save"];
/** They say nothing about the circuit or its run. */
const INERT = [".backanno", ".title", ".width"];
const STRUCTURAL = ".subckt .ends .param .func .model .global .include .lib .ic .control .end".split(" ");
const OTHER_ANALYSES = ["ac", "dc", "op", "noise", "tf", "sens", "pz", "disto", "sp"];

const IGNORED = new Map<string, string>([
  ...OTHER_ANALYSES.map((name): [string, string] => [`.${name}`, "only the transient is run"]),
  ...[".options", ".option", ".opt"].map((name): [string, string] => [
    name,
    "the solver has nothing to tune",
  ]),
  ...[".step", ".mc", ".wcase"].map((name): [string, string] => [
    name,
    "there is one run, at the values of .param",
  ]),
  [".four", "use a .meas with fundamental or thd"],
  [".temp", "parts stay at their nominal temperature"],
  [".nodeset", "the operating point needs no first guess"],
  [".wave", "write waveforms with --out"],
]);

/** Refuses a command that is unknown, and warns of one that has no effect. */
export function checkCommand(card: Card, topLevel: boolean, warnings: Warnings): void {
  const { keyword } = card;
  const used = [...TRANSIENT, ...MEASURE, ...OUTPUT];
  if (INERT.includes(keyword) || (topLevel && used.includes(keyword))) return;
  const reason = used.includes(keyword) ? "it belongs outside the subcircuit" : IGNORED.get(keyword);
  if (reason) return warnings.add(card, `${keyword} is ignored: ${reason}.`);
  const hint = didYouMean(keyword, [...used, ...STRUCTURAL, ...IGNORED.keys()]);
  const conditional = [".if", ".elseif", ".else", ".endif"].includes(keyword);
  const remedy = conditional
    ? " Keep the cards of one branch, or choose values with if( )."
    : hint || " Remove it.";
  throw new InputError(`The command ${keyword} is not supported.${remedy}`, card.place);
}

export function findTransient(cards: readonly Card[], warnings: Warnings): Card | undefined {
  const [first, ...others] = cards.filter(({ keyword }) => TRANSIENT.includes(keyword));
  for (const other of others)
    warnings.add(other, `This .tran is ignored: the one on line ${first.place.line} is run.`);
  return first;
}

/** `.tran step stop [start [maximum step]] [uic]`, or LTspice's `.tran stop`. */
export function readTransient(card: Card, scope: Scope, warnings: Warnings): Transient {
  const cursor = new Cursor(card);
  const [command, ...words] = cursor.words();
  cursor.end();
  const isFlag = ({ key }: Token): boolean =>
    ["uic", "skipbp", "startup", "steady", "nodiscard"].includes(key);
  const flags = words.filter(isFlag);
  const times = words.filter((word) => !isFlag(word)).map((word) => scope.value(word));
  if (times.length === 0 || times.length > 4)
    command.fail("Write .tran step stop [start [maximum step]] [uic].");
  for (const flag of flags) {
    if (flag.key === "startup")
      warnings.add(flag, '"startup" is run as "uic": the sources are on from the start.');
    if (flag.key === "steady") warnings.add(flag, '"steady" is ignored: the run goes on to its stop time.');
  }
  const [step, stop, start = ZERO] = times.length === 1 ? [ZERO, times[0]] : times;
  const [stepNow, stopNow, startNow] = [step, stop, start].map((time) => evaluate(time)!);
  if (!(stopNow > 0))
    command.fail(`The stop time is ${stopNow}. Write .tran step stop, with a stop above 0.`);
  if (stepNow < 0) command.fail(`The step is ${stepNow}. It must not be negative.`);
  if (!(startNow >= 0 && startNow < stopNow))
    command.fail(`The start time is ${startNow}. It must lie from 0 to before the stop.`);
  const uic = flags.some(({ key }) => ["uic", "skipbp", "startup"].includes(key));
  return { step, stop, start, uic, place: card.place };
}

/** A cursor after the command and its optional `tran`; undefined, with a warning, if the card is for another analysis. */
function openForTransient(card: Card, warnings: Warnings): Cursor | undefined {
  const cursor = new Cursor(card);
  cursor.next();
  const other = cursor.accept("tran") ? undefined : cursor.accept(...OTHER_ANALYSES);
  if (!other) return cursor;
  warnings.add(card, `${card.keyword} ${other.text} is ignored: only the transient is run.`);
  return undefined;
}

export function readMeasures(cards: readonly Card[], warnings: Warnings): MeasureCard[] {
  const measures = new Map<string, MeasureCard>();
  for (const card of cards.filter(({ keyword }) => MEASURE.includes(keyword))) {
    const cursor = openForTransient(card, warnings);
    if (!cursor) continue;
    const name = cursor.word("the measure's name");
    if (!cursor.peek()) cursor.fail("what to measure, such as AVG v(out)");
    const earlier = measures.get(name.key);
    if (earlier)
      name.fail(`The measure "${name.text}" is already defined on line ${earlier.place.line}. Rename one.`);
    const { text, place } = cursor.rest();
    measures.set(name.key, { name: name.text, text, place });
  }
  return [...measures.values()];
}

/** A card that asks for everything makes the list empty. */
export function readSignals(cards: readonly Card[], warnings: Warnings): Excerpt[] {
  const signals = new Map<string, Excerpt>();
  let everything = false;
  for (const card of cards.filter(({ keyword }) => OUTPUT.includes(keyword))) {
    const cursor = openForTransient(card, warnings);
    if (cursor && !cursor.peek()) everything = true;
    while (cursor?.peek()) {
      // Parentheses with no name before them are the limits of a line-printer plot.
      if (cursor.parenthesised()) continue;
      const word = cursor.word("a signal such as v(out)");
      const inner = cursor.ahead().startsWith("(") ? cursor.parenthesised()! : undefined;
      if (inner?.text.includes("*") || ["all", "alli", "allv"].includes(word.key)) everything = true;
      else {
        const text = inner ? `${word.text}(${inner.text})` : `v(${word.text})`;
        if (/^[vip]\(/i.test(text) && !/[@#]/.test(word.text))
          signals.set(text.toLowerCase(), { text, place: word.place });
        else
          warnings.add(
            word,
            `The output "${inner ? text : word.text}" is ignored: only v( ), i( ) and p( ) can be saved.`,
          );
      }
    }
  }
  return everything ? [] : [...signals.values()];
}
