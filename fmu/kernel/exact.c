#include "exact.h"
#include <float.h>

// Digits of a "short" decimal, and the powers of ten that are tried.
enum { DECIMAL_DIGITS = 13, MAX_DECIMAL_EXPONENT = 60 };

// Extended Euclid.
static uint32_t residue_inverse(uint32_t residue) {
  uint32_t a = EXACT_PRIME, b = residue;
  int64_t previous = 0, factor = 1;
  while (b > 1) {
    uint32_t quotient = a / b, rest = a - quotient * b;
    int64_t next = previous - (int64_t)quotient * factor;
    a = b, b = rest, previous = factor, factor = next;
  }
  return (uint32_t)(factor < 0 ? factor + EXACT_PRIME : factor);
}

Exact exact_reciprocal(Exact a) {
  if (fabs(a.value.high) == 1 && a.value.low == 0 && (a.residue == 1 || a.residue == EXACT_PRIME - 1))
    return a;
  if (exact_is_zero(a)) return (Exact){{INFINITY, 0}, 1};
  if (isinf(a.value.high)) return EXACT_ZERO;
  return (Exact){wide_divide(wide(1), a.value), residue_inverse(a.residue)};
}

static Exact from_integer(double integer) {
  uint32_t residue = (uint32_t)((uint64_t)fabs(integer) % EXACT_PRIME);
  Exact size = {wide(fabs(integer)), residue || integer == 0 ? residue : 1};
  return integer < 0 ? exact_negate(size) : size;
}

static Exact power_of(double base, int exponent) {
  Exact result = EXACT_ONE, square = from_integer(base);
  for (int rest = exponent < 0 ? -exponent : exponent; rest; rest >>= 1) {
    if (rest & 1) result = exact_multiply(result, square);
    square = exact_multiply(square, square);
  }
  return exponent < 0 ? exact_reciprocal(result) : result;
}

Exact exact_from(double value) {
  if (!isfinite(value)) return (Exact){wide(value), 1};
  if (value == floor(value) && fabs(value) < 0x1p53) return from_integer(value);

  int exponent = (int)floor(log10(fabs(value))) + 1 - DECIMAL_DIGITS;
  if (exponent > -MAX_DECIMAL_EXPONENT && exponent < MAX_DECIMAL_EXPONENT) {
    Exact scale = power_of(10, exponent);
    Exact decimal = exact_multiply(from_integer(round(value / scale.value.high)), scale);
    if (fabs(decimal.value.high - value) <= 2 * DBL_EPSILON * fabs(value)) return decimal;
  }
  double mantissa = ldexp(frexp(value, &exponent), DBL_MANT_DIG);
  uint32_t scale = power_of(2, exponent - DBL_MANT_DIG).residue;
  return (Exact){wide(value), residue_multiply(from_integer(mantissa).residue, scale)};
}
