import { keyOf, type Circuit } from "../../electrical/circuit.js";
import { fixedValue } from "../../electrical/values.js";
import { parameter, type Expr, type Value } from "../../fmu/equations/expression.js";
import type { Vocabulary } from "../../fmu/equations/parse.js";
import type { Place } from "../../fmu/errors.js";
import { normaliseText, readText } from "../text/read-text.js";
import { splitCards, Warnings, type Excerpt } from "./card.js";
import {
  findTransient,
  readMeasures,
  readSignals,
  readTransient,
  type MeasureCard,
  type Transient,
} from "./commands.js";
import { Deck, type Block } from "./deck.js";
import { flatten } from "./flatten.js";
import { parseSpiceNumber } from "./number.js";
import { Scope } from "./scope.js";

export { parseSpiceNumber, type Excerpt, type Transient };

export interface NetlistOptions {
  /**
   * Values from outside, by name in any case. Each replaces the top-level `.param` of its name, and can be used
   * where there is none. A number becomes the parameter's default; an expression takes the parameter's place.
   */
  readonly values?: ReadonlyMap<string, Value>;
  /** Goes before the name of each `parameter()` that the reader makes, such as `power.`. */
  readonly parameterPrefix?: string;
}

export interface Netlist {
  readonly title: string;
  readonly circuit: Circuit;
  readonly transient?: Transient;
  /** Each `.meas` card: its name as written, and the text that follows the name. */
  readonly measures: readonly MeasureCard[];
  /** What `.print`, `.plot`, `.probe` and `.save` name, such as `v(out)`. Empty means the default signals. */
  readonly signals: readonly Excerpt[];
  /** Every top-level `.param`, by its name as written. */
  readonly parameters: ReadonlyMap<string, Expr>;
  /** SPICE numbers and the top-level parameters and functions, for expressions in measures. It has no `probe`. */
  readonly vocabulary: Vocabulary;
  /** Each starts with its place. */
  readonly warnings: readonly string[];
}

/** Reads a netlist file, whose first line is its title. `namedAt` is blamed when the file cannot be read. */
export function readNetlist(
  file: string,
  options: NetlistOptions & { readonly namedAt?: Place } = {},
): Netlist {
  return parseNetlist(readText(file, options.namedAt), { file }, { ...options, titled: true });
}

/**
 * Reads netlist text. `origin` is the place of its first character; every line is taken to start in that column,
 * as in a block of YAML. Included files are sought beside `origin.file`. With `titled`, line 1 is a title.
 */
export function parseNetlist(
  text: string,
  origin: Place,
  options: NetlistOptions & { readonly titled?: boolean } = {},
): Netlist {
  const lines = normaliseText(text).split("\n");
  const title = options.titled ? lines.splice(0, 1, "")[0].trim() : "";
  const warnings = new Warnings();
  const { top, globalNodes, scriptedTransient } = new Deck(splitCards(lines, origin), origin.file, warnings);
  const scope = topScope(top, options);
  const parameters = new Map(
    [...top.parameters.values()].map(({ name }) => [name.text, scope.parameter(name.key)!]),
  );
  const transientCard = findTransient(top.cards, warnings) ?? scriptedTransient;
  const transient = transientCard && readTransient(transientCard, scope, warnings);
  const circuit = flatten({ scope, prefix: "", pins: new Map(), globalNodes, transient, warnings }, origin);
  if (looksLikeCard(title, circuit)) {
    const message = `The first line is the title, so "${title}" is not part of the circuit. Put a title above it.`;
    warnings.add({ place: { line: 1, ...origin } }, message);
  }
  const measures = readMeasures(top.cards, warnings);
  const signals = readSignals(top.cards, warnings);
  const vocabulary = { ...scope.vocabulary(), probe: undefined };
  return { title, circuit, transient, measures, signals, parameters, vocabulary, warnings: warnings.list() };
}

/** A top-level `.param` that depends on no other becomes a parameter, which can be set without compiling again. */
function topScope(top: Block, { values = new Map(), parameterPrefix = "" }: NetlistOptions): Scope {
  const adopt = (name: string, value: Value): Expr => {
    const number = fixedValue(value);
    return number === undefined ? (value as Expr) : parameter(parameterPrefix + name, number);
  };
  const scope = new Scope(top, { adopt });
  for (const [name, value] of values) {
    const spelling = top.parameters.get(keyOf(name))?.name.text ?? name;
    scope.set(name, typeof value === "number" ? adopt(spelling, value) : value);
  }
  return scope;
}

/** Prose can start like an element too, so the words in the places of nodes must be the circuit's. */
function looksLikeCard(title: string, { parts }: Circuit): boolean {
  if (/^\.(?!title\b)[a-z]+\b/i.test(title)) return true;
  const [name, first, second, value] = title.toLowerCase().split(/[\s,(]+/);
  if (value === undefined || !/^[a-z]/.test(name)) return false;
  if (name.startsWith("k"))
    return [first, second].every((word) => parts.some((part) => keyOf(part.name) === word));
  const nodes = new Set(["0", "gnd", ...parts.flatMap((part) => part.nodes.map(keyOf))]);
  const known = [first, second].filter((word) => nodes.has(word)).length;
  const valued = parseSpiceNumber(value) !== undefined || /^(\{.*|dc|ac|pulse|sine?|pwl|exp)$/.test(value);
  return known === 2 || (known === 1 && valued);
}
