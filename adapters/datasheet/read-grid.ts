import type { Grid } from "../../devices/datasheet.js";
import type { Element } from "./xml-element.js";

export type Warn = (element: Element, message: string) => void;

/** A repeated axis point is a step. It is given this width, as a part of the next cell, so that the axis rises. */
const STEP_WIDTH = 1e-9;

/** The nested rows under an element. The outermost level belongs to the last axis. */
function readRows(element: Element, axes: readonly Element[]): number[] {
  const axis = axes[axes.length - 1];
  const expected = axis.numbers().length;
  const entries = axes.length === 1 ? element.numbers() : element.children();
  if (entries.length !== expected) {
    element.fail(
      `<${element.name}> has ${entries.length} ${axes.length === 1 ? "values" : "rows"}, but the <${axis.name}> ` +
        `on line ${axis.place.line} has ${expected} points. Give one for each point.`,
    );
  }
  return entries.flatMap((entry) =>
    typeof entry === "number" ? [entry] : readRows(entry, axes.slice(0, -1)),
  );
}

/** The points of an axis, rising strictly; undefined for those that are dropped. */
function risingPoints(axis: Element, warn: Warn): (number | undefined)[] {
  const points = axis.numbers();
  const [low, high] = [points[0], points[points.length - 1]];
  points.forEach((point, k) => {
    if (point < points[k - 1])
      axis.fail(`<${axis.name}> falls from ${points[k - 1]} to ${point}. Sort it, with its values.`);
    if (point === points[k - 1])
      warn(axis, `<${axis.name}> repeats the point ${point}. It is read as a step.`);
  });
  return points.map((point, k) => {
    const [isFirst, isLast] = [point !== points[k - 1], point !== points[k + 1]];
    // A step at either end would set the slope of the extrapolation, so only its inner side is kept.
    if (point === low) return isLast ? point : undefined;
    if (isFirst) return point;
    return isLast && point !== high ? point + STEP_WIDTH * (points[k + 1] - point) : undefined;
  });
}

/** Reads values and their axes, given fastest first. */
export function readGrid(values: Element, axes: readonly Element[], warn: Warn): Grid {
  const scale = values.numberAttribute("scale", 1);
  const rows = readRows(values, axes);
  const points = axes.map((axis) => risingPoints(axis, warn));
  const isKept = (index: number): boolean => {
    let rest = index;
    for (const axis of points) {
      if (axis[rest % axis.length] === undefined) return false;
      rest = Math.floor(rest / axis.length);
    }
    return true;
  };
  return {
    axes: points.map((axis) => axis.filter((point) => point !== undefined)),
    values: rows.filter((_, index) => isKept(index)).map((value) => value * scale),
  };
}
