import type { Ledger } from "./ledger.js";
import { isContinuous, type Link } from "./link.js";

/** Of the peak: how far a straight line may be off at the end of a step. A step that misses it is not repeated. */
const TOLERANCE = 1e-4;
/** Of the longest step: a signal with noise or steps of its own must not bring the run to a halt. */
const SHORTEST_PART = 1e-2;
/** Of the longest step: the slope over a shorter step than this is mostly noise. */
const SHORTEST_SECANT = 1e-3;
const SAFETY = 0.8;
const MOST_CHANGE = 2;

/** Carries the continuous outputs of units that cannot run ahead of their readers, as lines from the past. */
export class Extrapolation {
  stepSize: number;
  private readonly longest: number;

  constructor(private readonly links: readonly Link[]) {
    this.longest = links.reduce(
      (step, link) => Math.min(step, link.source.longestStep, link.reader.longestStep),
      Infinity,
    );
    this.stepSize = this.longest * SHORTEST_PART;
  }

  predict(start: number): void {
    for (const link of this.links) link.course.setLine(start, link.value, link.slope);
  }

  /** Reads the sources after a step, and sizes the next one by how far the lines were off. */
  commit(start: number, end: number): void {
    let worst = 0;
    for (const link of this.links) {
      const before = link.value;
      link.accept(link.read());
      if (!isSmooth(link)) continue;
      worst = Math.max(
        worst,
        Math.abs(link.value - link.course.valueAt(end)) / (TOLERANCE * link.peak + link.noiseCeiling),
      );
      if (link.source.unit.description.coSimulation.maxOutputDerivativeOrder > 0)
        link.slope = link.readSlope();
      else if (end - start >= SHORTEST_SECANT * this.longest)
        link.slope = (link.value - before) / (end - start);
    }
    const fitting = Math.min(((end - start) * SAFETY) / Math.sqrt(worst), this.stepSize * MOST_CHANGE);
    const next = Math.max(fitting, worst > 1 ? this.stepSize / MOST_CHANGE : this.stepSize);
    this.stepSize = Math.min(Math.max(next, this.longest * SHORTEST_PART), this.longest);
  }

  transfer(ledger: Ledger): void {
    this.stepSize = ledger.number(this.stepSize);
  }
}

/** A source with a fixed internal step moves in stairs, and a discrete input samples: both are held. */
function isSmooth({ source, input }: Link): boolean {
  const stairs = source.unit.description.coSimulation.fixedInternalStepSize;
  return !stairs && isContinuous(input);
}
