import { AlgebraicLoop } from "./algebraic-loop.js";
import { cycles, tears } from "./graph.js";
import type { Link, LinkKind } from "./link.js";

/** One act of a pass over the connections: a link to copy, or a loop to solve. */
export interface Exchange {
  /** The link, or the loop's first. */
  readonly link: Link;
  readonly loop: AlgebraicLoop | undefined;
  /** It closes a cycle, so it comes first in a pass and carries the result of the pass before. */
  readonly closing: boolean;
}

/** Cycles are cut where a reader expects the value from before the switching: at samplers, then at sensors. */
const COST_OF_CUTTING: Readonly<Record<LinkKind, number>> = {
  heat: 0,
  forecast: 0,
  sampled: 1,
  extrapolated: 2,
  fitted: 2,
  stepwise: 3,
  clock: 4,
};

/**
 * Orders links so that each output is read after the inputs that it depends on are set. Cycles made of links
 * that are all `solvable` become algebraic loops, and the other cycles are cut.
 */
export function orderExchanges(links: readonly Link[], solvable: (link: Link) => boolean): Exchange[] {
  const loops = cycles(links.filter(solvable), (link) => link.needs());
  const looped = new Set(loops.flat());
  const groups = [...links.filter((link) => !looped.has(link)).map((link) => [link]), ...loops];
  const groupOf = new Map(groups.flatMap((group) => group.map((link) => [link, group] as const)));
  const resolve = (group: Link[], inputs: (link: Link) => readonly Link[]): Link[][] =>
    group
      .flatMap(inputs)
      .flatMap((link) => (groupOf.has(link) ? [groupOf.get(link)!] : []))
      .filter((other) => other !== group || !looped.has(group[0]));
  const needs = new Map(groups.map((group) => [group, resolve(group, (link) => link.needs())]));
  const feeds = new Map(groups.map((group) => [group, resolve(group, (link) => link.source.inputs)]));

  const closing = tears(
    groups,
    (group) => needs.get(group)!,
    (group) => COST_OF_CUTTING[group[0].kind],
  );
  const done = new Set(closing);
  while (done.size < groups.length) {
    const met = (all: Link[][]): boolean => all.every((other) => done.has(other));
    const ready = groups.filter((group) => !done.has(group) && met(needs.get(group)!));
    const whole = ready.filter((group) => met(feeds.get(group)!));
    // Reading a unit that has only some of its new inputs could show it a state that never exists, such as both
    // gates of a leg on. If that cannot be avoided, a source's outputs go together, continuous ones first.
    const cheapest = ready.reduce((a, b) =>
      COST_OF_CUTTING[b[0].kind] < COST_OF_CUTTING[a[0].kind] ? b : a,
    );
    const partial = ready.filter((group) => group[0].source === cheapest[0].source);
    for (const group of whole.length > 0 ? whole : partial) done.add(group);
  }
  return [...done].map((group) => ({
    link: group[0],
    loop: looped.has(group[0]) ? new AlgebraicLoop(group) : undefined,
    closing: closing.includes(group),
  }));
}
