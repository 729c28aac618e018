import type { Branch, Law, Part } from "../../electrical/circuit.js";
import { describeSmoothSwitch, type SmoothSwitch } from "../../electrical/models/smooth-switch.js";
import { evaluate } from "../../fmu/equations/evaluate.js";
import { add, div, ONE, sub, toExpr, ZERO, type Expr } from "../../fmu/equations/expression.js";
import { math } from "../../fmu/equations/parse.js";
import type { ElementCard } from "./element.js";
import { findModel, ignoreTemperature, type DeviceModel } from "./models.js";
import { readInstance, readJunctionDiode } from "./semiconductors.js";
import { straightenSwitch } from "./straighten.js";

const IDEAL_DIODE = ["ron", "roff", "vfwd", "vrev", "rrev"];
const JUNCTION =
  "is rs n tt cjo cj0 cj vj m eg xti kf af fc bv ibv nbv ibvl nbvl ikf isr nr tikf trs1 trs2 tbv1 tbv2 level".split(
    " ",
  );

/** PSpice's defaults for its smooth switches, in Ω, V and A. */
const SMOOTH = { offResistance: 1e6, v: { on: 1, off: 0 }, i: { on: 1e-3, off: 0 } };
/** Ω. LTspice's default: its smooth switch cannot be a true open. */
const NEARLY_OPEN = 1e12;

/** `D anode cathode model [area]` */
export function readDiode(element: ElementCard): Part[] {
  const { cursor, label } = element;
  const branch = element.branch();
  const word = cursor.word(`the model of ${label.text}`);
  const model = findModel(element, word, ["d"], "D(Ron=10m Vfwd=0.7)");
  if (!model.options.has(...IDEAL_DIODE)) return readJunctionDiode(element, branch.nodes, model);
  element.ignore(model.options, JUNCTION, "Ron, Roff or Vfwd make it a piecewise-linear diode");
  element.ignore(model.options, ["epsilon", "revepsilon"], "corners are sharp");
  const { size: count, options } = readInstance(element);
  for (const each of [options, model.options]) ignoreTemperature(element, each);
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
  return [readSwitch(element, branch, "v", (probes) => probes.voltage(...nodes))];
}

/** `W n+ n- source model [ON|OFF]` */
export function readCurrentSwitch(element: ElementCard): Part[] {
  const branch = element.branch();
  const sensor = element.reference("the controlling source");
  return [readSwitch(element, branch, "i", (probes) => probes.current(sensor))];
}

function readSwitch(element: ElementCard, branch: Branch, letter: "v" | "i", control: Law): Part {
  const { cursor, label } = element;
  const types = letter === "v" ? ["sw", "vswitch"] : ["csw", "iswitch"];
  const example = `${types[0].toUpperCase()}(Ron=10m ${letter.toUpperCase()}t=0.5)`;
  const model = findModel(element, cursor.word(`the model of ${label.text}`), types, example);
  const startsOn = cursor.accept("on", "off")?.key === "on";
  cursor.end();
  ignoreTemperature(element, model.options);

  const pspice = model.type === types[1];
  const levels = readLevels(model, letter, pspice);
  const onResistance = model.value("ron") ?? ONE;
  const offResistance = model.value("roff") ?? (pspice ? toExpr(SMOOTH.offResistance) : undefined);
  model.options.finish();
  const abrupt = {
    kind: "switch",
    device: "switch",
    ...branch,
    onResistance,
    offResistance,
    startsOn,
  } as const;
  if ("threshold" in levels) return { ...abrupt, gate: { control, ...levels } };

  const smooth: SmoothSwitch = {
    ...levels,
    onResistance,
    offResistance: offResistance ?? toExpr(NEARLY_OPEN),
  };
  // A logarithm cannot reach a true short, and a transition of no width is a step.
  const degenerate = evaluate(math`${onResistance} == 0 || ${levels.on} == ${levels.off}`);
  if (element.context.piecewise || degenerate)
    return { ...abrupt, gate: straightenSwitch(element, model, smooth, control) };
  return {
    kind: "device",
    ...branch,
    terminals: branch.nodes.map((node, index) => ({ letter: String(index + 1), node })),
    polarity: 1,
    describe: (inside, probes) => describeSmoothSwitch(inside, smooth, control(probes)),
  };
}

/** The two ends of a smooth transition, which LTspice writes as a negative hysteresis, or else a relay's band. */
function readLevels(
  model: DeviceModel,
  letter: "v" | "i",
  pspice: boolean,
): { on: Expr; off: Expr } | { threshold: Expr; hysteresis: Expr } {
  const { options } = model;
  if (options.has(`${letter}on`, `${letter}off`) || (pspice && !options.has(`${letter}t`, `${letter}h`))) {
    return {
      on: model.value(`${letter}on`) ?? toExpr(SMOOTH[letter].on),
      off: model.value(`${letter}off`) ?? toExpr(SMOOTH[letter].off),
    };
  }
  const threshold = model.value(`${letter}t`) ?? ZERO;
  const hysteresis = model.value(`${letter}h`) ?? ZERO;
  return evaluate(hysteresis)! < 0
    ? { on: sub(threshold, hysteresis), off: add(threshold, hysteresis) }
    : { threshold, hysteresis };
}
