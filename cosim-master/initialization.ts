import { SimulationError } from "../fmu/errors.js";
import type { AlgebraicLoop } from "./algebraic-loop.js";
import { orderExchanges } from "./exchange-order.js";
import { formatTime } from "./instant.js";
import { isContinuous, listNames, type Link } from "./link.js";
import type { Member } from "./member.js";

/** Passes beyond one per link. What has not settled by then is left to the first event, where latches can act. */
const SPARE_PASSES = 8;

/** Takes the units through Initialization Mode, with consistent values on all connections. */
export function initialize(members: readonly Member[], startTime: number, stopTime: number): void {
  for (const member of members) {
    member.time = startTime;
    member.unit.enterInitializationMode(startTime, stopTime);
  }
  const links = members.flatMap((member) => member.outputs).filter((link) => link.kind !== "clock");
  const order = orderExchanges(links, isSolvable);
  for (let pass = 0, changed = true; changed && pass < links.length + SPARE_PASSES; pass++) {
    changed = pass === 0;
    for (const { link, loop, closing } of order) {
      // No circuit is asked for its outputs before it has its gate signals.
      if (closing && pass === 0) continue;
      if (loop ? solve(loop) : copy(link)) changed = true;
    }
  }
  for (const { loop } of order) {
    const final = loop?.links.some((link) => link.kind !== "fitted" || !link.reader.abilities.eventMode);
    if (loop?.failed && final) throw unsolvable(loop.links, startTime);
    if (loop && !loop.failed && loop.isUndetermined()) throw undetermined(loop.links, startTime);
  }
  for (const member of members) member.start();
}

export function unsolvable(links: readonly Link[], time: number): SimulationError {
  return new SimulationError(
    `At ${formatTime(time)}, the loop through ${listNames(links)} (units ` +
      `${listNames(links.map((link) => link.source))}) has no solution that iteration can find. ` +
      "Check its signs and gains, break it with a filter or a delay, or fuse its units.",
    time,
  );
}

function undetermined(links: readonly Link[], time: number): SimulationError {
  return new SimulationError(
    `At ${formatTime(time)}, the loop through ${listNames(links)} (units ` +
      `${listNames(links.map((link) => link.source))}) has no state and a gain of exactly one, so nothing ` +
      "decides its value. Check its signs and gains, or put a delay or an integrator into it.",
    time,
  );
}

function isSolvable({ output, connection }: Link): boolean {
  return isContinuous(output) && connection.role !== "heat";
}

function copy(link: Link): boolean {
  const value = link.read();
  if (value === link.given) return false;
  const changed = Number.isNaN(link.given) || !isSolvable(link) || link.jumpsTo(value);
  link.accept(value);
  link.reader.write(link.inputReference, (link.given = value));
  return changed;
}

function solve(loop: AlgebraicLoop): boolean {
  if (!loop.links.some((link) => Number.isNaN(link.given) || link.jumpsTo(link.read()))) return false;
  for (const link of loop.links) {
    if (Number.isNaN(link.given) && link.input.type === "Float64") link.value = link.input.start ?? 0;
  }
  loop.solve();
  return !loop.failed;
}
