import type { Gate, Law, Part, Switch } from "../../electrical/circuit.js";
import { evaluate } from "../../fmu/equations/evaluate.js";
import { div, neg, ONE, select, toExpr, ZERO, type Expr } from "../../fmu/equations/expression.js";
import { math } from "../../fmu/equations/parse.js";
import type { ElementCard } from "./element.js";
import { findModel, ignoreTemperature, type DeviceModel } from "./models.js";

const IDEAL_DIODE = ["ron", "roff", "vfwd", "vrev", "rrev"];
const JUNCTION =
  "is rs n tt cjo cj0 cj vj m eg xti kf af fc bv ibv nbv ibvl nbvl ikf isr nr tikf trs1 trs2 tbv1 tbv2 level".split(
    " ",
  );

/** PSpice's defaults for its smooth switches, in Ω, V and A. */
const SMOOTH = { offResistance: 1e6, v: { on: 1, off: 0 }, i: { on: 1e-3, off: 0 } };

/** `D anode cathode model [area]` */
export function readDiode(element: ElementCard): Part[] {
  const { cursor, label } = element;
  const branch = element.branch();
  const word = cursor.word(`the model of ${label.text}`);
  const model = findModel(element, word, ["d"], "D(Ron=10m Vfwd=0.7)");
  if (!model.options.has(...IDEAL_DIODE)) {
    const remedy = `Give it a straight line, as in: .model ${model.name.text} D(Ron=10m Vfwd=0.7)`;
    word.fail(`"${model.name.text}" is a junction diode model, which is not supported. ${remedy}`);
  }
  element.ignore(model.options, JUNCTION, "Ron, Roff or Vfwd make it a piecewise-linear diode");
  element.ignore(model.options, ["epsilon", "revepsilon"], "corners are sharp");

  const words = cursor.words().filter(({ key }) => key !== "off");
  words[1]?.fail(`Expected the end of the card, not "${words[1].text}".`);
  const options = element.options();
  ignoreTemperature(element, options);
  const area = element.value(words[0] ?? options.take("area")) ?? ONE;
  const count = math`${area} * ${element.value(options.take("m")) ?? 1}`;
  options.finish();

  const on = model.value("ron") ?? ONE;
  const [off, forwardVoltage = ZERO, reverse, slope = on] = ["roff", "vfwd", "vrev", "rrev"].map(model.value);
  model.options.finish();
  return [
    {
      kind: "diode",
      ...branch,
      onResistance: div(on, count),
      offResistance: off && div(off, count),
      forwardVoltage,
      breakdown: reverse && { voltage: math`abs(${reverse})`, resistance: div(slope, count) },
    },
  ];
}

/** `S n+ n- nc+ nc- model [ON|OFF]` */
export function readVoltageSwitch(element: ElementCard): Part[] {
  const branch = element.branch();
  const nodes = [element.node("a control node"), element.node("the second control node")] as const;
  return [{ ...branch, ...readSwitch(element, "v", (probes) => probes.voltage(...nodes)) }];
}

/** `W n+ n- source model [ON|OFF]` */
export function readCurrentSwitch(element: ElementCard): Part[] {
  const branch = element.branch();
  const sensor = element.reference("the controlling source");
  return [{ ...branch, ...readSwitch(element, "i", (probes) => probes.current(sensor)) }];
}

function readSwitch(element: ElementCard, letter: "v" | "i", control: Law): Omit<Switch, "name" | "nodes"> {
  const { cursor, label } = element;
  const types = letter === "v" ? ["sw", "vswitch"] : ["csw", "iswitch"];
  const example = `${types[0].toUpperCase()}(Ron=10m ${letter.toUpperCase()}t=0.5)`;
  const model = findModel(element, cursor.word(`the model of ${label.text}`), types, example);
  const startsOn = cursor.accept("on", "off")?.key === "on";
  cursor.end();

  const pspice = model.type === types[1];
  const { options } = model;
  const smooth =
    options.has(`${letter}on`, `${letter}off`) || (pspice && !options.has(`${letter}t`, `${letter}h`));
  const gate = (smooth ? readSmoothGate : readGate)(element, model, letter, control);
  const onResistance = model.value("ron") ?? ONE;
  const offResistance = model.value("roff") ?? (pspice ? toExpr(SMOOTH.offResistance) : undefined);
  options.finish();
  return { kind: "switch", device: "switch", gate, onResistance, offResistance, startsOn };
}

function readGate(element: ElementCard, model: DeviceModel, letter: "v" | "i", control: Law): Gate {
  const threshold = model.value(`${letter}t`) ?? ZERO;
  const hysteresis = model.value(`${letter}h`) ?? ZERO;
  if (!(evaluate(hysteresis)! < 0)) return { control, threshold, hysteresis };
  warnOfAbruptness(element, model, "its threshold");
  return { control, threshold, hysteresis: math`max(${hysteresis}, 0)` };
}

function readSmoothGate(element: ElementCard, model: DeviceModel, letter: "v" | "i", control: Law): Gate {
  const on = model.value(`${letter}on`) ?? SMOOTH[letter].on;
  const off = model.value(`${letter}off`) ?? SMOOTH[letter].off;
  warnOfAbruptness(element, model, "the midpoint of its on and off levels");
  const signed = (value: Expr): Expr => select(math`${on} >= ${off}`, value, neg(value));
  return {
    control: (probes) => signed(control(probes)),
    threshold: signed(math`(${on} + ${off}) / 2`),
    hysteresis: ZERO,
  };
}

function warnOfAbruptness(element: ElementCard, { name }: DeviceModel, where: string): void {
  element.warn(
    name,
    `The model "${name.text}" asks for a smooth transition. It switches abruptly, at ${where}.`,
  );
}
