/** A small dense system A x = b, solved by elimination with partial pivoting. */
export class LinearSystem {
  /** Row by row. `factor` overwrites it. */
  readonly matrix: Float64Array;
  private readonly pivots: Int32Array;

  constructor(private readonly size: number) {
    this.matrix = new Float64Array(size * size);
    this.pivots = new Int32Array(size);
  }

  /** False when a pivot is no larger than `smallestPivot`. */
  factor(smallestPivot: number): boolean {
    const { matrix: a, size: n } = this;
    for (let k = 0; k < n; k++) {
      let pivot = k;
      for (let i = k + 1; i < n; i++) if (Math.abs(a[i * n + k]) > Math.abs(a[pivot * n + k])) pivot = i;
      if (!(Math.abs(a[pivot * n + k]) > smallestPivot)) return false;
      this.pivots[k] = pivot;
      for (let j = k; j < n; j++) swap(a, k * n + j, pivot * n + j);
      for (let i = k + 1; i < n; i++) {
        const multiple = (a[i * n + k] /= a[k * n + k]);
        for (let j = k + 1; j < n; j++) a[i * n + j] -= multiple * a[k * n + j];
      }
    }
    return true;
  }

  /** Replaces b by x. */
  solve(b: Float64Array): void {
    const { matrix: a, size: n } = this;
    for (let k = 0; k < n; k++) {
      swap(b, k, this.pivots[k]);
      for (let i = k + 1; i < n; i++) b[i] -= a[i * n + k] * b[k];
    }
    for (let k = n - 1; k >= 0; k--) {
      for (let j = k + 1; j < n; j++) b[k] -= a[k * n + j] * b[j];
      b[k] /= a[k * n + k];
    }
  }
}

function swap(values: Float64Array, first: number, second: number): void {
  const kept = values[first];
  values[first] = values[second];
  values[second] = kept;
}
