import { SimulationError } from "../fmu/errors.js";
import { formatTime, isBefore } from "./instant.js";
import type { Link } from "./link.js";
import type { Member } from "./member.js";

/** A trailing unit's own events and updates at one instant, beyond which it is taken to be stuck. */
const MOST_IDLE_CALLS = 1000;
/** s. Heat that pulses with a shorter period is switching ripple, and may be averaged. Line ripple is slower. */
const SWITCHING_PERIOD = 1e-3;
/** K or degC. Above this, errors count in proportion to the temperature, or a runaway would take ever shorter steps. */
const HOT = 500;

/** What a link carried from a time on: a value, and for a continuous signal its derivatives. */
interface Piece {
  readonly time: number;
  readonly link: Link;
  readonly values: Float64Array;
}

/** A thermal unit that catches up with the others after they have run ahead. */
export class Trailer {
  readonly heat: readonly Link[];
  /** The energies at a point inside the window, and at its end. At its start they are the links' values. */
  private readonly middle: Float64Array;
  private readonly final: Float64Array;
  /** Its other inputs from the units ahead, which are taped and played back. */
  private readonly taped: readonly Link[];
  private readonly tape: Piece[] = [];
  private played = 0;
  /** The temperatures by which errors are judged, and their values in the two passes. */
  private readonly gauges: Uint32Array;
  private readonly readings: Float64Array[];

  constructor(readonly member: Member) {
    this.heat = member.inputs.filter((link) => link.kind === "heat");
    this.taped = member.inputs.filter((link) => link.kind !== "heat" && link.kind !== "forecast");
    this.middle = new Float64Array(this.heat.length);
    this.final = new Float64Array(this.heat.length);
    const fedBack = member.outputs.filter((link) => link.connection.role === "temperature");
    const gauges = member.unit.description.variables.filter(
      (variable) =>
        variable.type === "Float64" &&
        variable.causality === "output" &&
        (isTemperature(variable.unit) || fedBack.some((link) => link.output === variable)),
    );
    this.gauges = Uint32Array.from(gauges, (variable) => variable.valueReference);
    this.readings = Array.from({ length: 4 }, () => new Float64Array(gauges.length));
  }

  get hasGauges(): boolean {
    return this.gauges.length > 0;
  }

  beginWindow(): void {
    if (this.tape.length > 0) this.tape.length = 0;
  }

  /** Notes what the taped inputs carried in a step that the units ahead have taken. */
  listen(start: number, end: number): void {
    for (const link of this.taped) {
      if (link.kind !== "stepwise") {
        this.tape.push({ time: start, link, values: link.courseFor(start, end).slice() });
      } else if (link.value !== link.given) {
        this.tape.push({ time: start, link, values: Float64Array.of((link.given = link.value)) });
      }
    }
  }

  readEnergies(point: "middle" | "final"): void {
    const energies = this[point];
    for (let index = 0; index < energies.length; index++) energies[index] = this.heat[index].read();
  }

  /**
   * Takes the energies as two straight lines, which meet at `middle`, or as one if that is NaN. Returns the
   * error in kelvin, estimated by comparing two lines with one. `events` counts the switchings in the window.
   */
  catchUp(middle: number, end: number, events: number): number {
    const { member } = this;
    const start = member.time;
    const [coarseMiddle, coarseEnd, fineMiddle, fineEnd] = this.readings;
    const doubling = !Number.isNaN(middle) && this.hasGauges && member.abilities.rollback;
    const bent = doubling && this.bendsBeyondRipple((middle - start) / (end - start), end - start, events);
    if (doubling) {
      member.save();
      this.begin(this.final, end);
      if (bent) this.run(middle, coarseMiddle);
      this.run(end, coarseEnd);
      member.rollBack();
    }
    if (Number.isNaN(middle)) {
      this.begin(this.final, end);
    } else {
      this.begin(this.middle, middle);
      this.run(middle, fineMiddle);
      member.commit();
      this.heat.forEach((link, index) => this.ramp(link, this.middle[index], this.final[index], end));
    }
    this.run(end, fineEnd);
    member.commit();
    this.heat.forEach((link, index) => link.accept(this.final[index]));
    // Halving a line quarters its distance from a smooth curve.
    return doubling
      ? Math.max(distance(coarseEnd, fineEnd), bent ? distance(coarseMiddle, fineMiddle) / 4 : 0)
      : 0;
  }

  /** Whether an energy leaves the straight line by more than one switching period's share can explain. */
  private bendsBeyondRipple(fraction: number, length: number, events: number): boolean {
    // A period has two edges, and more where there are more devices.
    const periods = events / Math.max(2, this.heat.length);
    const share = length < periods * SWITCHING_PERIOD ? 1 / periods : 0;
    return this.heat.some((link, index) => {
      const gain = this.final[index] - link.value;
      return Math.abs(this.middle[index] - link.value - fraction * gain) > share * Math.abs(gain);
    });
  }

  private begin(energies: Float64Array, end: number): void {
    this.played = 0;
    this.member.feed(end);
    this.heat.forEach((link, index) => this.ramp(link, link.value, energies[index], end));
  }

  private ramp(link: Link, from: number, to: number, end: number): void {
    const start = this.member.time;
    link.course.setLine(start, from, (to - from) / (end - start));
    // A unit that takes no derivative gets each piece of heat at once, so that none is outstanding.
    link.feed(link.degree > 0 || link.intermediate ? link.courseFor(start, end) : Float64Array.of(to));
  }

  /** Steps to `end`, through the tape and the unit's own events, and reads the gauges there. */
  private run(end: number, reading: Float64Array): void {
    const { member, tape } = this;
    for (let idle = 0; isBefore(member.time, end) && !member.wantsToEnd;) {
      const before = member.time;
      if (member.eventPending || !isBefore(before, member.dueTime)) member.enterEvent();
      for (; this.played < tape.length && !isBefore(before, tape[this.played].time); this.played++) {
        this.play(tape[this.played]);
      }
      if (member.inEvent) this.settle();
      let stop = Math.min(end, this.played < tape.length ? tape[this.played].time : end);
      if (isBefore(before, member.dueTime) && isBefore(member.dueTime, stop)) stop = member.dueTime;
      member.step(stop);
      idle = member.time > before ? 0 : idle + 1;
      if (idle === MOST_IDLE_CALLS) throw this.stuck();
    }
    member.unit.getFloat64(this.gauges, reading);
  }

  private play({ link, values }: Piece): void {
    const { member } = this;
    if (link.kind !== "stepwise") return link.feed(values);
    if (!member.abilities.eventMode) return member.unit.setFloat64(link.inputReference, values);
    if (!member.inEvent) member.enterEvent();
    member.write(link.inputReference, values[0]);
  }

  private settle(): void {
    for (let rounds = 0; this.member.unsettled; rounds++) {
      if (rounds === MOST_IDLE_CALLS) throw this.stuck();
      this.member.update();
    }
    this.member.leaveEvent();
  }

  private stuck(): SimulationError {
    const { time, name } = this.member;
    return new SimulationError(
      `At ${formatTime(time)}, time does not move on: events accumulate in ${name}. ` +
        "Look there for a switch with no hysteresis.",
      time,
    );
  }
}

export function isTemperature(unit: string | undefined): boolean {
  return unit === "K" || unit === "degC";
}

/** The factor by which the tolerances widen at a temperature. */
export function errorScale(temperature: number): number {
  return Math.max(1, Math.abs(temperature) / HOT);
}

function distance(first: Float64Array, second: Float64Array): number {
  let largest = 0;
  for (let index = 0; index < first.length; index++) {
    largest = Math.max(largest, Math.abs(first[index] - second[index]) / errorScale(second[index]));
  }
  return largest;
}
