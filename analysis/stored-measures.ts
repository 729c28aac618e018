import { evaluate } from "../fmu/equations/evaluate.js";
import { toExpr, type Expr } from "../fmu/equations/expression.js";
import { Model } from "../fmu/equations/model.js";
import type { Vocabulary } from "../fmu/equations/parse.js";
import { InputError, type Place } from "../fmu/errors.js";
import type { MeasureDescription } from "../system/description.js";
import type { Address } from "../system/partition.js";
import { readExpression } from "../system/phrase.js";
import type { MeasureContext } from "./measure.js";

/** What a number or a name in a measure's text stood for in the file that held it. */
export interface Word {
  readonly text: string;
  readonly value: number;
  /** The settable parameter that it names. `value` is then its default. */
  readonly parameter?: string;
}

/** A measure whose accumulators are compiled into FMUs. It can be read without the files that it came from. */
export interface StoredMeasure {
  readonly name: string;
  readonly prefix: string;
  readonly text: string;
  readonly gathered: readonly Address[];
  readonly words: readonly Word[];
}

/** The same measure, which notes in `words` each constant that it is built with. */
export function notingWords(measure: MeasureDescription, words: Map<string, Word>): MeasureDescription {
  const { vocabulary } = measure.scope;
  function number(text: string): number | undefined {
    const value = vocabulary.number(text);
    if (value !== undefined) words.set(text, { text, value });
    return value;
  }
  function name(text: string): Expr | undefined {
    const meaning = vocabulary.name(text);
    const value = meaning && evaluate(meaning);
    const parameter = meaning?.kind === "variable" ? meaning.name : undefined;
    if (value !== undefined) words.set(text, { text, value, parameter });
    return meaning;
  }
  return { ...measure, scope: { ...measure.scope, vocabulary: { ...vocabulary, number, name } } };
}

export function restoreMeasure({ words, ...measure }: StoredMeasure, place?: Place): MeasureDescription {
  const meanings = new Map(words.map((word) => [word.text, word]));
  const vocabulary: Vocabulary = {
    number: (text) => meanings.get(text)?.value,
    name(text) {
      const word = meanings.get(text);
      if (word?.parameter === undefined) return word && toExpr(word.value);
      return { kind: "variable", role: "parameter", name: word.parameter, value: word.value };
    },
  };
  return { ...measure, place, scope: { vocabulary } };
}

/** Builds a restored measure from the accumulators that exist, so its signals need not be read. */
export function storedContext(
  { name, gathered, place }: MeasureDescription,
  stop: number,
): MeasureContext | undefined {
  if (!gathered) return undefined;
  const model = new Model(name);
  let taken = 0;
  return {
    start: 0,
    stop,
    warn() {},
    value: (phrase) => readExpression(phrase.text, phrase.scope.vocabulary, phrase.place),
    signals: (...phrases) => phrases.map(({ text }) => ({ model, name: text, value: model.input(text) })),
    accumulate() {
      const address = gathered[taken++];
      if (!address)
        throw new InputError(`The measure "${name}" does not fit its FMUs. Export the system again.`, place);
      return (outcome, index) => outcome.get(address.unit, `${address.variable}[${index}]`);
    },
  };
}
