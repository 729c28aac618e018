import type { Branch, Coupling, Parasitics, Part } from "../../electrical/circuit.js";
import { fixedValue } from "../../electrical/values.js";
import { div, mul, ONE, type Expr } from "../../fmu/equations/expression.js";
import { math } from "../../fmu/equations/parse.js";
import type { Token } from "./card.js";
import type { Options } from "./cursor.js";
import type { ElementCard } from "./element.js";
import { findModel, ignoreTemperature, isModel, RATINGS } from "./models.js";

const KINDS = {
  r: { quantity: "resistance", model: "res" },
  c: { quantity: "capacitance", model: "cap" },
  l: { quantity: "inductance", model: "ind" },
};

interface Passive {
  readonly branch: Branch;
  readonly value: Token;
  /** From the model. */
  readonly factor: Expr;
  /** The number of equal parts in parallel. */
  readonly count: Expr;
  readonly options: Options;
}

/** `n+ n- [model] value [name=value ...]`, where the value may also be written `R=value`. */
function readPassive(element: ElementCard, letter: keyof typeof KINDS): Passive {
  const { cursor, label } = element;
  const { quantity, model: type } = KINDS[letter];
  const branch = element.branch();
  const words = [cursor.optionalWord(), cursor.optionalWord()].flatMap((word) => word ?? []);
  const modelName = words.find((word) => words.length > 1 && isModel(element, word));
  const [written, extra] = words.filter((word) => word !== modelName);
  extra?.fail(
    `"${extra.text}" follows the value of ${label.text}. Join a unit to its number, or put a formula in braces.`,
  );
  const options = element.options();
  options.drop(RATINGS);
  ignoreTemperature(element, options);
  for (const name of options.drop(["q", "flux"]))
    name.fail(`${name.text}= is not supported. Use the built-in pwl-capacitor or pwl-inductor.`);
  const value =
    written ??
    options.take(letter) ??
    label.fail(`${label.text} has no ${quantity}. Write it after the nodes.`);

  const model = modelName && findModel(element, modelName, [type, letter], type);
  const factor = model?.value(letter) ?? ONE;
  model?.options.finish();
  return { branch, value, factor, count: element.value(options.take("m")) ?? ONE, options };
}

/** As in LTspice, a parasitic of zero is no parasitic. */
export function parasitic(element: ElementCard, options: Options, key: string): Expr | undefined {
  const value = element.value(options.take(key));
  return value && fixedValue(value) !== 0 ? value : undefined;
}

function readResistances(element: ElementCard, { options, count }: Passive): Parasitics {
  const [series, parallel] = ["rser", "rpar"].map((key) => parasitic(element, options, key));
  return { series: series && div(series, count), parallel: parallel && div(parallel, count) };
}

/** `Cpar=` is a part of its own, such as `L1.Cpar`. */
export function readShuntCapacitor(
  element: ElementCard,
  branch: Branch,
  options: Options,
  count = ONE,
): Part[] {
  const value = parasitic(element, options, "cpar");
  return value
    ? [{ kind: "capacitor", ...branch, name: `${branch.name}.Cpar`, capacitance: mul(value, count) }]
    : [];
}

export function readResistor(element: ElementCard): Part[] {
  const { branch, value, factor, count, options } = readPassive(element, "r");
  options.finish();
  const scaled = (resistance: Expr): Expr => math`${resistance} * ${factor} / ${count}`;
  const { law, readsCircuit, readsTime } = element.law(value);
  if (readsCircuit || readsTime)
    return [{ kind: "variable-resistor", ...branch, resistance: (probes) => scaled(law(probes)) }];
  return [{ kind: "resistor", ...branch, resistance: scaled(element.value(value)) }];
}

export function readCapacitor(element: ElementCard): Part[] {
  const passive = readPassive(element, "c");
  const { branch, value, factor, count, options } = passive;
  const capacitor = {
    kind: "capacitor" as const,
    ...branch,
    ...readResistances(element, passive),
    capacitance: math`${element.value(value)} * ${factor} * ${count}`,
    initial: element.value(options.take("ic")),
  };
  const shunt = readShuntCapacitor(element, branch, options, count);
  const lead = parasitic(element, options, "lser");
  options.finish();
  if (!lead) return [capacitor, ...shunt];
  const name = `${branch.name}.Lser`;
  const [first, second] = branch.nodes;
  const inner = `${branch.name}.inner`;
  return [
    { ...capacitor, nodes: [first, inner] },
    { kind: "inductor", ...branch, name, nodes: [inner, second], inductance: div(lead, count) },
    ...shunt,
  ];
}

export function readInductor(element: ElementCard): Part[] {
  const passive = readPassive(element, "l");
  const { branch, value, factor, count, options } = passive;
  const inductance = math`${element.value(value)} * ${factor} / ${count}`;
  const initial = element.value(options.take("ic"));
  const parts: Part[] = [
    { kind: "inductor", ...branch, ...readResistances(element, passive), inductance, initial },
    ...readShuntCapacitor(element, branch, options, count),
  ];
  options.finish();
  return parts;
}

/** `K L1 L2 [L3 ...] k` */
export function readCoupling(element: ElementCard): Coupling {
  const { cursor, label, name, context } = element;
  const words = cursor.words();
  const core = words.find((word, index) => index > 1 && isModel(element, word) && !word.key.startsWith("l"));
  core?.fail(
    "Core models are not supported on a K card. Couple the inductors to a magnetic unit in a system file.",
  );
  const options = element.options();
  const coefficient = options.take("k") ?? words.pop();
  options.finish();
  if (!coefficient || words.length < 2)
    return label.fail(`${label.text} needs two or more inductors and a coefficient, as in "K1 L1 L2 0.99".`);
  return {
    name,
    place: label.place,
    inductors: words.map(({ text, place }) => ({ name: context.prefix + text, place })),
    coefficient: element.value(coefficient),
  };
}
