/** One quick call in this many is timed. It is prime, so that the samples do not lock onto a cycle of calls. */
const SAMPLING = 61;
/** The first calls are all timed: they are few, and slow while the unit builds its caches. */
const WARM_UP = 200;
/** Milliseconds. After a call this slow, reading the clock costs next to nothing, so the next ones are timed too. */
const SLOW_CALL = 0.02;
const CALLS_AFTER_SLOW = 16;

/** Estimates the time spent in calls that are about as quick as reading the clock. */
export class Stopwatch {
  seconds = 0;
  private skip = 0;
  private weight = 1;
  private dense = WARM_UP;
  private started = 0;

  start(): void {
    if (this.skip === 0) this.started = performance.now();
  }

  stop(): void {
    if (this.skip-- === 0) this.sample();
  }

  private sample(): void {
    const elapsed = performance.now() - this.started;
    // A rare slow call, such as a pause to collect garbage, does not stand for the skipped ones.
    this.seconds += (elapsed + (this.weight - 1) * Math.min(elapsed, SLOW_CALL)) / 1000;
    this.dense = Math.max(this.dense - 1, elapsed > SLOW_CALL ? CALLS_AFTER_SLOW : 0);
    this.weight = this.dense > 0 ? 1 : SAMPLING;
    this.skip = this.weight - 1;
  }
}
