import { evaluate } from "../fmu/equations/evaluate.js";
import {
  add,
  before,
  derivative,
  mul,
  neg,
  ONE,
  select,
  sub,
  sum,
  toExpr,
  ZERO,
  type Expr,
  type Value,
  type Variable,
} from "../fmu/equations/expression.js";
import type { Model, Owner } from "../fmu/equations/model.js";
import { math } from "../fmu/equations/parse.js";
import { InputError } from "../fmu/errors.js";
import { BoundDatasheet, type Point } from "./bound-datasheet.js";
import type { Datasheet, LossCurve } from "./datasheet.js";
import type { Reading } from "./loss-curve.js";

/** A semiconductor in a circuit. Voltage and current count from anode (drain, collector) to cathode. */
export interface Semiconductor extends Owner {
  readonly kind: "switch" | "diode";
  readonly voltage: Expr;
  readonly current: Expr;
  /** Discrete: 1 while it conducts, in either direction. */
  readonly conducting: Expr;
  /** Discrete: 1 while the gate is on. Only a switch with a diode of its own needs it. */
  readonly gate?: Expr;
  /** The diode across a transistor, counted from its own anode, unless it has a datasheet of its own. */
  readonly diode?: { readonly current: Expr; readonly conducting: Expr };
}

export interface Heat {
  /** All the heat since the start, J. */
  readonly energy: Expr;
  /** Its rate, W. An average of it includes the energy of the edges. */
  readonly power: Expr;
}

export interface Losses extends Heat {
  readonly conduction: Heat;
  readonly switching: Heat;
}

/**
 * A current below this part of a table's range is leakage or rounding, and an edge at such a current is soft.
 * It matters because vendors' tables often hold some energy at 0 A.
 */
const NEGLIGIBLE_CURRENT = 1e-4;
/** A switch that blocks more than this part of a table's voltage range backwards has no diode across it. */
const REVERSE_BLOCKING = 0.02;

/** A device in the signs that its datasheet uses. */
interface Terminals extends Semiconductor {
  readonly gate: Expr;
  readonly temperature: Expr;
}

const isDiode = (sheet: Datasheet): boolean => /^diode$/i.test(sheet.type);
const hasOwnDiode = (sheet: Datasheet): boolean =>
  /with diode/i.test(sheet.type) || !!sheet.conductionGateOff;

function orient(device: Semiconductor, sheet: Datasheet, temperature: Expr): Terminals {
  const { name, place, kind, voltage, current, diode } = device;
  if (diode && hasOwnDiode(sheet)) {
    const whole = {
      current: sub(current, diode.current),
      conducting: math`${device.conducting} || ${diode.conducting}`,
    };
    return { ...device, ...whole, diode: undefined, gate: device.gate ?? device.conducting, temperature };
  }
  if (isDiode(sheet) === (kind === "diode")) return { ...device, gate: device.gate ?? ONE, temperature };
  // A diode with the datasheet of a switch is that switch's body diode, which points the other way.
  if (kind === "diode" && hasOwnDiode(sheet))
    return { ...device, voltage: neg(voltage), current: neg(current), gate: ZERO, temperature };
  throw new InputError(
    `"${name}" is a ${kind}, but ${sheet.file} is of the type "${sheet.type}". Give it the datasheet of a ${kind}.`,
    place,
  );
}

/** The lowest and highest point of the axes along which a reading follows one coordinate. */
function extent(
  { axes }: Reading,
  coordinate: Expr | undefined,
): { low: number; high: number; span: number } {
  const points = axes.filter((axis) => axis.coordinate === coordinate).flatMap((axis) => axis.points);
  const [low, high] = [Math.min(0, ...points), Math.max(0, ...points)];
  return { low, high, span: high - low };
}

/** p = i * drop(i, T), while `active`. A curve with no negative currents is mirrored. */
function conductionPower(
  bound: BoundDatasheet,
  curve: LossCurve | undefined,
  device: Terminals,
  active: Expr,
): Expr {
  if (!curve) return ZERO;
  const { current, temperature, gate } = device;
  const { low, span } = extent(bound.read(curve, { current, temperature, gate }), current);
  const mirrored = low === 0 && span > 0;
  const at = (when: (value: Expr) => Expr): Point => ({
    current: when(mirrored || curve.grid?.axes[0].length === 1 ? math`abs(${current})` : current),
    temperature,
    gate: when(gate),
  });
  // At an event, both the stretch of conduction that ends and the one that begins are looked at.
  for (const when of [before, (value: Expr) => value]) {
    const point = at(when);
    bound.watchRange(bound.read(curve, point), point, when(active));
    if (!mirrored || device.kind === "diode" || /mosfet/i.test(bound.sheet.type)) continue;
    bound.warnWhen(
      when(math`${active} && ${current} < ${-NEGLIGIBLE_CURRENT * span}`),
      `"${device.name}" conducts backwards, which ${bound.sheet.file} does not cover, so its forward drop is used. ` +
        "Check the order of its nodes, or use a switch that conducts one way.",
    );
  }
  const point = at((value) => value);
  return math`${active} ? max(0, ${point.current} * ${bound.read(curve, point).value}) : 0`;
}

function conductionLoss(bound: BoundDatasheet, device: Terminals): Expr {
  const { conduction, conductionGateOff } = bound.sheet;
  const { conducting, gate } = device;
  if (!conductionGateOff) return conductionPower(bound, conduction, device, conducting);
  return add(
    gate === ZERO ? 0 : conductionPower(bound, conduction, device, math`${conducting} && ${gate}`),
    gate === ONE ? 0 : conductionPower(bound, conductionGateOff, device, math`${conducting} && !${gate}`),
  );
}

/** One edge: the current on its conducting side, and the voltage on its blocking side. */
interface Edge {
  readonly happens: Expr;
  readonly current: Expr;
  readonly voltage: Expr;
}

/** True when a switch's table also holds its own diode's energy, at negative current. */
function coversOwnDiode(bound: BoundDatasheet, curve: LossCurve, point: Point): boolean {
  const reading = bound.read(curve, point);
  const { low } = extent(reading, point.current);
  if (!hasOwnDiode(bound.sheet) || low === 0) return false;
  const [voltage, temperature] = [point.voltage, point.temperature].map((it) =>
    toExpr(extent(reading, it).high),
  );
  return evaluate(bound.read(curve, { current: toExpr(low), voltage, temperature, gate: ZERO }).value)! > 0;
}

/** The energy of an edge if it happens in this event and is hard, J. */
function edgeEnergy(
  bound: BoundDatasheet,
  curve: LossCurve | undefined,
  device: Terminals,
  edge: Edge,
): Expr {
  if (!curve || (!curve.formula && curve.grid?.values.every((value) => value === 0))) return ZERO;
  const { happens, current, voltage } = edge;
  const asWired = { current, voltage, temperature: device.temperature, gate: device.gate };
  const [currents, voltages] = [current, voltage].map((it) => extent(bound.read(curve, asWired), it));
  const blocked = isDiode(bound.sheet) ? neg(voltage) : voltage;
  // A diode's table has negative voltages as a rule, but some give the blocking voltage as positive.
  const point = { ...asWired, voltage: voltages.low < 0 ? voltage : blocked };
  const carried = coversOwnDiode(bound, curve, point) ? math`abs(${current})` : current;
  const hard = math`${happens} && ${blocked} > 0 && ${carried} > ${NEGLIGIBLE_CURRENT * currents.span}`;

  const reading = bound.read(curve, point);
  bound.watchRange(reading, point, hard);
  if (device.kind === "switch" && voltages.span > 0) {
    bound.warnWhen(
      math`${happens} && ${current} < 0 && ${voltage} < ${-REVERSE_BLOCKING * voltages.span}`,
      `"${device.name}" switches a negative voltage and current, for which no energy is counted. ` +
        "Its first node must be the drain or collector.",
    );
  }
  return select(hard, math`max(0, ${reading.value})`, 0);
}

function switchingEnergy(bound: BoundDatasheet, device: Terminals): Expr {
  const { conducting, current, voltage } = device;
  const on = { happens: math`${conducting} && !before(${conducting})`, current, voltage: before(voltage) };
  const off = { happens: math`before(${conducting}) && !${conducting}`, current: before(current), voltage };
  return sum([
    edgeEnergy(bound, bound.sheet.turnOn, device, on),
    edgeEnergy(bound, bound.sheet.turnOff, device, off),
  ]);
}

const heatOf = (state: Variable): Heat => ({ energy: state, power: derivative(state) });

/**
 * Adds a device's table losses to the model of its circuit. They are not drawn from the circuit.
 * `temperature` is the junction's, degC. `variables` are the user's values for the datasheet's variables.
 */
export function addLosses(
  model: Model,
  device: Semiconductor,
  datasheet: Datasheet,
  temperature: Value,
  variables: ReadonlyMap<string, Expr> = new Map(),
): Losses {
  const terminals = orient(device, datasheet, toExpr(temperature));
  const bound = new BoundDatasheet(model, device, datasheet, variables);
  const conducted = model.state(device, "conductionLoss");
  const switched = model.state(device, "switchingLoss");
  model.rate(conducted, conductionLoss(bound, terminals));
  model.assign("settled", switched, add(switched, switchingEnergy(bound, terminals)));
  if (terminals.diode) {
    const message = `The diode across "${device.name}" conducts, but ${datasheet.file} does not cover it.`;
    bound.warnWhen(terminals.diode.conducting, `${message} Give the diode a datasheet to count its losses.`);
  }
  bound.writeWarnings();

  const [conduction, switching] = [heatOf(conducted), heatOf(switched)];
  return {
    energy: add(conducted, switched),
    power: add(conduction.power, switching.power),
    conduction,
    switching,
  };
}

export function addResistorHeat(model: Model, resistor: Owner & { voltage: Expr; current: Expr }): Heat {
  const energy = model.state(resistor, "heat");
  const power = mul(resistor.voltage, resistor.current);
  model.rate(energy, power);
  return { energy, power };
}
