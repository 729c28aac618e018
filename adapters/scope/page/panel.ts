import type { Chart } from "./chart.js";

/** Draws one tab into an element that is already on the page. Gives its charts, for pictures and for disposal. */
export type Panel = (parent: HTMLElement) => readonly Chart[];

/** The height left for charts, when `reserved` pixels go to other things. */
export function chartHeight(charts: number, reserved: number): number {
  const [least, most, legend] = [84, 480, 22];
  return Math.max(least, Math.min(most, Math.floor((innerHeight - reserved) / charts) - legend));
}
