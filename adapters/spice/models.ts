import type { Expr } from "../../fmu/equations/expression.js";
import { didYouMean } from "../../fmu/errors.js";
import type { Token } from "./card.js";
import { Cursor, Options } from "./cursor.js";
import type { ElementCard } from "./element.js";

/** Catalogue data that LTspice keeps on cards. They mean nothing to a simulation. */
export const RATINGS = [
  "mfg",
  "pn",
  "type",
  "tol",
  "pwr",
  "v",
  "irms",
  "ipk",
  "iave",
  "vpk",
  "mtbf",
  "ppperpkg",
];
const NOMINAL_ONLY = "parts stay at their nominal temperature";
const TEMPERATURE = ["tc", "tc1", "tc2", "tce", "temp", "dtemp", "tnom", "t_measured", "t_abs"];

/** A `.model` card as one element sees it. */
export interface DeviceModel {
  readonly name: Token;
  /** In lower case. */
  readonly type: string;
  readonly options: Options;
  /** Takes a parameter. */
  value(key: string): Expr | undefined;
}

export function isModel(element: ElementCard, word: Token): boolean {
  return element.context.scope.find((block) => block.models, word.key) !== undefined;
}

/** The model that a card names, which must be of one of these types. */
export function findModel(
  element: ElementCard,
  word: Token,
  types: readonly string[],
  example: string,
): DeviceModel {
  const { scope } = element.context;
  const found = scope.find((block) => block.models, word.key);
  if (!found) {
    const hint = didYouMean(
      word.text,
      scope.namesOf((block) => block.models),
    );
    word.fail(
      `There is no model "${word.text}".${hint || ` Add a card such as: .model ${word.text} ${example}`}`,
    );
  }
  const [{ name, body }, home] = found;
  const cursor = new Cursor(body);
  const type = cursor.word("the model's type");
  if (!types.includes(type.key)) {
    const wanted = types.map((key) => key.toUpperCase()).join(" or ");
    word.fail(
      `${element.label.text} needs a model of type ${wanted}, and "${name.text}" is of type ${type.text}.`,
    );
  }
  const enclosed = cursor.parenthesised();
  const assignments = [...(enclosed ? new Cursor(enclosed).assignments() : []), ...cursor.assignments()];
  const options = new Options(assignments, `the model "${name.text}"`);
  options.drop(RATINGS);
  ignoreTemperature(element, options);
  return {
    name,
    type: type.key,
    options,
    value(key) {
      const token = options.take(key);
      return token && home.value(token);
    },
  };
}

export function ignoreTemperature(element: ElementCard, options: Options): void {
  element.ignore(options, TEMPERATURE, NOMINAL_ONLY);
}
