import { setImmediate } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import type { Simulation } from "../../analysis/simulation.js";
import { Progress } from "./progress.js";

/** Few enough that the clock is looked at often, and enough that pausing costs nothing. */
const MOST_STEPS_PER_PAUSE = 4096;
/** How long Ctrl-C and the progress bar may have to wait. */
const ATTENTION_MS = 100;
const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** A run holds little, but V8 would still let its heap grow by some 50 MB for as long as rows keep coming. */
function keepHeapSmall(): void {
  setFlagsFromString("--semi-space-growth-factor=1");
  setFlagsFromString("--heap-growing-percent=20");
}

/** Runs to the stop time with a progress bar. Gives false when Ctrl-C ended the run sooner. */
export async function advanceToStop(simulation: Simulation, showProgress: boolean): Promise<boolean> {
  const progress = showProgress ? new Progress(process.stderr) : undefined;
  const { time: start, stop } = simulation;
  keepHeapSmall();
  let interrupted = false;
  const interrupt = (): void => void (interrupted = true);
  for (const signal of STOP_SIGNALS) process.on(signal, interrupt);
  try {
    let steps = 1;
    let attended = performance.now();
    for (let paused = attended; !simulation.advanceTo(stop, steps); paused = performance.now()) {
      const now = performance.now();
      // One step may be a microsecond of work or a thousand switching periods.
      steps =
        now - paused < ATTENTION_MS / 4 ? Math.min(2 * steps, MOST_STEPS_PER_PAUSE) : Math.ceil(steps / 2);
      if (now - attended < ATTENTION_MS) continue;
      progress?.show((simulation.time - start) / (stop - start));
      await setImmediate();
      if (interrupted) return false;
      attended = now;
    }
    return true;
  } finally {
    progress?.clear();
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt);
  }
}
