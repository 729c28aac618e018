/** A short run shows no bar at all. */
const FIRST_DRAWING_MS = 300;
const BAR_WIDTH = 30;
const CLEAR_LINE = "\r\x1b[K";

/** A progress bar on a terminal, and nothing anywhere else. */
export class Progress {
  private readonly started = performance.now();
  private drawn = false;

  constructor(private readonly stream: Pick<NodeJS.WriteStream, "isTTY" | "write">) {}

  show(fraction: number, now = performance.now()): void {
    const elapsed = now - this.started;
    if (!this.stream.isTTY || elapsed < FIRST_DRAWING_MS) return;
    const bar = "#".repeat(Math.floor(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
    const left =
      fraction > 0 ? `, about ${Math.ceil((elapsed * (1 - fraction)) / fraction / 1000)} s left` : "";
    this.stream.write(`${CLEAR_LINE}[${bar}] ${Math.floor(100 * fraction)} %${left}`);
    this.drawn = true;
  }

  clear(): void {
    if (this.drawn) this.stream.write(CLEAR_LINE);
  }
}
