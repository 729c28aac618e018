import type { ModelVariable } from "../fmu/model-description.js";
import type { Segment } from "../fmu/unit.js";
import type { Member } from "./member.js";

interface Point {
  readonly time: number;
  readonly values: ArrayLike<number>;
  readonly afterEvent: boolean;
}

/** Records a unit that keeps no waveforms of its own, as straight lines between the points where it is read. */
export class Recorder {
  private points: Point[] = [];
  private readonly references: Uint32Array;

  constructor(
    private readonly member: Member,
    private readonly variables: readonly ModelVariable[],
  ) {
    this.references = Uint32Array.from(variables, (variable) => variable.valueReference);
  }

  /** Reads the unit after a step or an event. */
  mark(afterEvent: boolean): void {
    const values = this.variables.map((variable) => this.member.peek(variable));
    if (!afterEvent && this.points.at(-1)?.time === this.member.time) this.points.pop();
    this.points.push({ time: this.member.time, values, afterEvent });
  }

  /** Reads the unit in an intermediate update. */
  markWithin(time: number): void {
    if (!(time > this.points.at(-1)!.time)) return;
    const values = new Float64Array(this.references.length);
    this.member.unit.getFloat64(this.references, values);
    this.points.push({ time, values, afterEvent: false });
  }

  dropAfter(time: number): void {
    while (this.points.length > 0 && this.points.at(-1)!.time > time) this.points.pop();
  }

  /** Forgets all, and starts again from the unit's present state. */
  restart(): void {
    this.points = [];
    this.mark(true);
  }

  take(): Segment[] {
    const { points } = this;
    const segments: Segment[] = [];
    this.variables.forEach((variable, signal) => {
      const stepwise = variable.type !== "Float64" || variable.variability !== "continuous";
      for (let index = 1; index < points.length; index++) {
        const [from, to] = [points[index - 1], points[index]];
        if (to.time <= from.time) continue;
        const value = from.values[signal];
        const coefficients = stepwise
          ? Float64Array.of(value)
          : Float64Array.of(value, to.values[signal] - value);
        // A unit without Event Mode changes its discrete values inside steps.
        const afterEvent = from.afterEvent || (stepwise && value !== points[index - 2]?.values[signal]);
        segments.push({ signal, start: from.time, end: to.time, afterEvent, coefficients });
      }
    });
    this.points = points.slice(-1);
    return segments;
  }
}
