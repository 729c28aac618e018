export interface Complex {
  readonly real: number;
  readonly imaginary: number;
}

/** A row of complex numbers. */
export interface ComplexRow {
  readonly real: Float64Array;
  readonly imaginary: Float64Array;
}

const sizeAt = ({ real, imaginary }: ComplexRow, column: number): number =>
  Math.abs(real[column]) + Math.abs(imaginary[column]);

/**
 * Gauss's elimination with partial pivoting, scaled by rows. Each row ends in its right-hand side, and is
 * overwritten. A singular system gives values that are not finite.
 */
export function solveComplex(rows: ComplexRow[]): Complex[] {
  const size = rows.length;
  for (const row of rows) {
    let largest = 0;
    for (let column = 0; column < size; column++) largest = Math.max(largest, sizeAt(row, column));
    if (largest > 0) divide(row, 0, { real: largest, imaginary: 0 });
  }
  for (let column = 0; column < size; column++) {
    let best = column;
    for (let row = column + 1; row < size; row++)
      if (sizeAt(rows[row], column) > sizeAt(rows[best], column)) best = row;
    [rows[column], rows[best]] = [rows[best], rows[column]];
    const pivot = rows[column];
    divide(pivot, column, { real: pivot.real[column], imaginary: pivot.imaginary[column] });
    for (let row = column + 1; row < size; row++) eliminate(rows[row], pivot, column, column + 1);
  }
  for (let column = size - 1; column > 0; column--)
    for (let row = 0; row < column; row++) eliminate(rows[row], rows[column], column, size);
  return rows.map(({ real, imaginary }) => ({ real: real[size], imaginary: imaginary[size] }));
}

function divide({ real, imaginary }: ComplexRow, from: number, by: Complex): void {
  const norm = Math.hypot(by.real, by.imaginary);
  const [a, b] = [by.real / norm, by.imaginary / norm];
  for (let k = from; k < real.length; k++) {
    const x = real[k];
    real[k] = (x * a + imaginary[k] * b) / norm;
    imaginary[k] = (imaginary[k] * a - x * b) / norm;
  }
}

/** Takes from a row, from column `from` on, the multiple of the pivot's row that clears `column`. */
function eliminate({ real, imaginary }: ComplexRow, pivot: ComplexRow, column: number, from: number): void {
  const [a, b] = [real[column], imaginary[column]];
  if (a === 0 && b === 0) return;
  for (let k = from; k < real.length; k++) {
    real[k] -= a * pivot.real[k] - b * pivot.imaginary[k];
    imaginary[k] -= a * pivot.imaginary[k] + b * pivot.real[k];
  }
}
