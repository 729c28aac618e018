// Double-double numbers: about 32 digits, as an unevaluated sum. The build must not contract a*b+c.
// Source: Dekker, "A floating-point technique for extending the available precision".
#pragma once

typedef struct {
  double high, low;
} Wide;

static inline Wide wide(double value) { return (Wide){value, 0}; }
static inline Wide wide_negate(Wide a) { return (Wide){-a.high, -a.low}; }

static inline Wide wide_normalise(double high, double low) {
  double sum = high + low;
  return (Wide){sum, low - (sum - high)};
}

// The error is relative to the larger operand, which is all that elimination needs.
static inline Wide wide_add(Wide a, Wide b) {
  double sum = a.high + b.high, part = sum - a.high;
  return wide_normalise(sum, ((a.high - (sum - part)) + (b.high - part)) + (a.low + b.low));
}

static inline Wide wide_multiply(Wide a, Wide b) {
  const double splitter = 0x1p27 + 1;
  double scaledA = splitter * a.high, a1 = scaledA - (scaledA - a.high), a2 = a.high - a1;
  double scaledB = splitter * b.high, b1 = scaledB - (scaledB - b.high), b2 = b.high - b1;
  double product = a.high * b.high;
  double error = ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2;
  return wide_normalise(product, error + (a.high * b.low + a.low * b.high));
}

static inline Wide wide_divide(Wide a, Wide b) {
  double first = a.high / b.high;
  Wide rest = wide_add(a, wide_multiply(b, wide(-first)));
  return wide_normalise(first, rest.high / b.high);
}

// a - b, rounded to a double.
static inline double wide_difference(Wide a, Wide b) { return (a.high - b.high) + (a.low - b.low); }
