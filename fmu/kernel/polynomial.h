// Polynomials on 0 <= x <= 1: p(x) = sum of c[k] x^k.
#pragma once

enum { MAX_COEFFICIENTS = 32, MAX_FIT_DEGREE = 16 };

typedef struct {
  int count;
  double c[MAX_COEFFICIENTS];
} Polynomial;

// Returned when no x qualifies.
#define NEVER 2.0

static inline double polynomial_at(const Polynomial *p, double x) {
  double value = 0;
  for (int k = p->count - 1; k >= 0; k--) value = value * x + p->c[k];
  return value;
}

double polynomial_slope(const Polynomial *p, double x);
// Sum of |c[k]|: no value is larger.
double polynomial_size(const Polynomial *p);
// Makes [from, to] the new [0, 1].
void polynomial_restrict(Polynomial *p, double from, double to);
void polynomial_negate(Polynomial *p);
double polynomial_mean(const Polynomial *p);
double polynomial_mean_square(const Polynomial *p);

// The first x >= `from` at which p reaches `level` from above, or NEVER. No dip is missed, however brief.
double polynomial_first_below(const Polynomial *p, double level, double from);
// The zero just before `x`, where p is slightly negative and falling; `x` itself when there is none.
double polynomial_zero_before(const Polynomial *p, double x);
// Where p is largest.
double polynomial_peak(const Polynomial *p);

// Node j of the Chebyshev-Lobatto grid of that degree (4, 8 or 16), from 0 up to 1.
double polynomial_node(int j, int degree);
// Interpolates values at those nodes. Returns an estimate of the error.
double polynomial_fit(Polynomial *p, const double *values, int degree);
