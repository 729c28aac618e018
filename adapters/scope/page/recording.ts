import type { Thinned, Waveforms } from "../report.js";
import { Trace, type Span } from "./trace.js";

/** A report's waveforms, unpacked. */
export interface Recording {
  readonly traces: readonly Trace[];
  readonly span: Span;
  readonly thinned?: Thinned;
}

/** Undefined when there is nothing to draw. */
export async function unpack({ signals, columns, thinned }: Waveforms): Promise<Recording | undefined> {
  const text = atob(columns);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const numbers = new Float64Array(await new Response(stream).arrayBuffer());
  const rows = numbers.length / (signals.length + 1);
  const column = (index: number): Float64Array => numbers.subarray(index * rows, (index + 1) * rows);
  const times = column(0);
  if (!(times[0] < times[rows - 1])) return undefined;
  const traces = signals.map(({ name, unit }, index) => new Trace(name, unit, times, column(index + 1)));
  return { traces, span: [times[0], times[rows - 1]], thinned };
}
