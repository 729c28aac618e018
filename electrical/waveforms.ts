import {
  add,
  element,
  isConstant,
  select,
  sum,
  type Expr,
  type Variable,
} from "../fmu/equations/expression.js";
import type { Owner } from "../fmu/equations/model.js";
import { math } from "../fmu/equations/parse.js";
import type { Exponential, Sine, Waveform } from "./circuit.js";
import type { Network } from "./network.js";
import { addPolyline, addPulse } from "./polyline.js";
import { fixedValue, fold } from "./values.js";

const HALF_ROOT_3 = Math.sqrt(3) / 2;
const HALF_TURN = [0, 0.5, HALF_ROOT_3, 1, HALF_ROOT_3, 0.5];
const SINES_BY_30_DEGREES = [...HALF_TURN, ...HALF_TURN.map((sine) => -sine)];

/** Exact at multiples of 30 degrees, so that a cosine starts level and three phases add up to zero. */
function sineOfDegrees(angle: Expr): Expr {
  const exact = element(SINES_BY_30_DEGREES, math`mod(${angle} / 30, 12)`);
  return fold(math`mod(${angle}, 30) == 0 ? ${exact} : sin(${angle} * pi / 180)`);
}

const cosineOfDegrees = (angle: Expr): Expr => sineOfDegrees(add(angle, 90));

/** After this many time constants an exponential is below rounding. */
const FADED = 37;
const periodOf = (frequency: Expr): Expr => math`${frequency} != 0 ? 1 / abs(${frequency}) : 0`;

interface Oscillator {
  readonly sine: Variable;
  readonly cosine: Variable;
}

/** Writes waveforms as states with linear rates, which the kernel propagates exactly with the circuit. */
export class Waveforms {
  /** Steady sines of one frequency share two states. */
  private readonly oscillators = new Map<Expr | number, Oscillator>();

  constructor(private readonly network: Network) {}

  add(owner: Owner, waveform: Waveform): Expr {
    switch (waveform.shape) {
      case "formula":
        return waveform.value;
      case "pulse":
        return addPulse(this.network, owner, waveform);
      case "polyline":
        return addPolyline(this.network, owner, waveform);
      case "exponential":
        return this.exponential(owner, waveform);
      case "sine": {
        const { delay, damping, cycles } = waveform;
        const steady = [delay, damping, cycles ?? 0].every((value) => fixedValue(value) === 0);
        return steady ? this.steadySine(owner, waveform) : this.burst(owner, waveform);
      }
    }
  }

  /** s' = w c - d s, c' = -w s - d c */
  private oscillator(
    owner: Owner,
    { frequency, damping }: Sine,
    start: readonly (Expr | number)[],
  ): Oscillator {
    const { model } = this.network;
    const sine = model.state(owner, "sine", start[0]);
    const cosine = model.state(owner, "cosine", start[1]);
    const w = math`${2 * Math.PI} * ${frequency}`;
    model.rate(sine, math`${w} * ${cosine} - ${damping} * ${sine}`);
    model.rate(cosine, math`-${w} * ${sine} - ${damping} * ${cosine}`);
    return { sine, cosine };
  }

  private steadySine(owner: Owner, wave: Sine): Expr {
    const { offset, amplitude, frequency, phase } = wave;
    const key = fixedValue(frequency) ?? frequency;
    this.network.model.schedule(owner, periodOf(frequency));
    if (!this.oscillators.has(key)) this.oscillators.set(key, this.oscillator(owner, wave, [0, 1]));
    const { sine, cosine } = this.oscillators.get(key)!;
    return math`${offset} + ${amplitude} * (${cosineOfDegrees(phase)} * ${sine} + ${sineOfDegrees(phase)} * ${cosine})`;
  }

  /** Three stages: level before the delay, oscillating, and level again after the last cycle. */
  private burst(owner: Owner, wave: Sine): Expr {
    const { model } = this.network;
    const { offset, amplitude, frequency, delay, damping, phase, cycles } = wave;
    const after = (time: Expr): Expr[] =>
      [sineOfDegrees, cosineOfDegrees].map(
        (of) => math`exp(-${damping} * ${time}) * ${of(math`${phase} + 360 * ${frequency} * ${time}`)}`,
      );
    const ends = cycles ? fold(math`${cycles} > 0 && ${frequency} > 0`) : fold(0);
    const duration = select(ends, math`${cycles ?? 0} / ${frequency}`, 0);
    const dues = [delay, select(ends, add(delay, duration), Infinity), Infinity];
    const fades = math`${damping} > 0`;
    model.schedule(
      owner,
      select(math`${ends} || ${fades}`, 0, periodOf(frequency)),
      add(delay, select(ends, duration, select(fades, math`${FADED} / ${damping}`, 0))),
    );
    const levels = [sineOfDegrees(phase), 0, after(duration)[0]];

    const first = fold(math`(${dues[0]} <= 0) + (${dues[1]} <= 0)`);
    const start = after(math`max(0, -${delay})`).map((value) => fold(math`${first} == 1 ? ${value} : 0`));
    const { sine, cosine } = this.oscillator(owner, wave, start);
    if (isConstant(first, 1) && isConstant(ends, 0)) return math`${offset} + ${amplitude} * ${sine}`;

    const stage = model.held(owner, "stage", first);
    const level = model.held(owner, "level", element(levels, first));
    const timer = model.timer(owner, element(dues, first));
    model.assign(timer, stage, add(stage, 1));
    model.assign(timer, timer.due, element(dues, stage));
    model.assign(timer, level, element(levels, stage));
    model.assign(timer, sine, element([0, sineOfDegrees(phase), 0], stage));
    model.assign(timer, cosine, element([0, cosineOfDegrees(phase), 0], stage));
    return math`${offset} + ${amplitude} * (${level} + ${sine})`;
  }

  private exponential(owner: Owner, wave: Exponential): Expr {
    const rise = this.lag(owner, "rise", wave.riseDelay, wave.riseConstant);
    const fall = this.lag(owner, "fall", wave.fallDelay, wave.fallConstant);
    this.network.demand(
      owner,
      math`${wave.fallDelay} >= ${wave.riseDelay}`,
      "an EXP cannot fall before it rises.",
    );
    const slowest = math`max(${wave.riseConstant}, ${wave.fallConstant})`;
    this.network.model.schedule(owner, 0, math`${wave.fallDelay} + ${FADED} * ${slowest}`);
    return sum([wave.initial, math`(${wave.pulsed} - ${wave.initial}) * (${rise} - ${fall})`]);
  }

  /** 1 - exp(-(t - delay) / constant) from the delay on. */
  private lag(owner: Owner, name: string, delay: Expr, constant: Expr): Expr {
    const { model } = this.network;
    this.network.demand(owner, math`${constant} > 0`, "the time constants of an EXP must be above 0.");
    const begun = math`${delay} <= 0`;
    const value = model.state(owner, name, math`1 - exp(min(0, ${delay}) / ${constant})`);
    const target = model.held(owner, `${name}Target`, begun);
    const timer = model.timer(owner, select(begun, Infinity, delay));
    model.rate(value, math`(${target} - ${value}) / ${constant}`);
    model.assign(timer, target, 1);
    model.assign(timer, timer.due, Infinity);
    return value;
  }
}
