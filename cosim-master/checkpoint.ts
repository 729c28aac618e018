import type { UnitState } from "../fmu/unit.js";
import { Ledger } from "./ledger.js";
import type { Member } from "./member.js";

/** A state of the whole system in memory, to go back to. */
export class Checkpoint {
  private readonly ledger = new Ledger();
  private readonly states: UnitState[] = [];

  constructor(
    private readonly members: readonly Member[],
    private readonly transfer: (ledger: Ledger) => void,
  ) {}

  save(): void {
    const { members, states } = this;
    for (let index = 0; index < members.length; index++)
      states[index] = members[index].unit.getFMUState(states[index]);
    this.transfer(this.ledger.rewind("save"));
  }

  restore(): void {
    this.transfer(this.ledger.rewind("restore"));
    this.members.forEach((member, index) => member.restore(this.states[index], member.time));
  }

  free(): void {
    this.states.splice(0).forEach((state, index) => this.members[index].unit.freeFMUState(state));
  }
}
