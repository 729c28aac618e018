/**
 * Carries the master's own state to or from a list of numbers. Each part names its fields once, as
 * `this.field = ledger.number(this.field)`, so saving and restoring cannot drift apart.
 */
export class Ledger {
  restoring = false;
  private position = 0;

  constructor(readonly numbers: number[] = []) {}

  /** Exactly all of the numbers have been carried. */
  get exhausted(): boolean {
    return this.position === this.numbers.length;
  }

  rewind(direction: "save" | "restore"): this {
    this.restoring = direction === "restore";
    this.position = 0;
    return this;
  }

  number(value: number): number {
    if (this.restoring) return this.numbers[this.position++];
    return (this.numbers[this.position++] = value);
  }

  flag(value: boolean): boolean {
    return this.number(value ? 1 : 0) === 1;
  }

  map(map: Map<number, number>): void {
    const size = this.number(map.size);
    if (this.restoring) {
      map.clear();
      for (let index = 0; index < size; index++) map.set(this.number(0), this.number(0));
    } else if (size > 0) {
      for (const entry of map) entry.forEach((item) => this.number(item));
    }
  }
}
