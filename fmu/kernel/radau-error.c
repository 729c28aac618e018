// Estimates the error of a Radau step from the defect of its polynomials.
#include "radau.h"
#include <string.h>

// The error is read from the defect at this point of the step, near the largest of the cubic's own error.
#define TEST_POINT 0.42
// A charge is forgiven this fraction of the tolerance of the unknowns that it is made of.
#define FORGIVEN 0.03
// An error below this has no effect on the next length that is worth a look at its rounding.
#define ROUNDING_MATTERS 0.2

// Where the polynomial of a column starts. Unknowns that cannot be trusted to be smooth from their last
// values take the parabola through the stages alone.
double radau_start_of(const Step *step, int j, bool smooth) {
  if (smooth || j < step->implicit->firstTerm) return step->block->z[j];
  double start = 0;
  for (int i = 0; i < STAGES; i++) start += step->cubic[i][0] * NODES[i] * step->implicit->stages[i].z[j];
  return start;
}

// A charge has an error of its own, since it may be a small difference of large unknowns. It is forgiven what
// the floors of those would make of it.
static void allow_charges(const Step *step) {
  const Stamps *stamps = step->stamps;
  Implicit *implicit = step->implicit;
  for (int r = 0; r < step->block->program->equations.count; r++) {
    double least = 0;
    if (stamps->charges[r] < 0) continue;
    for (int e = stamps->pattern.start[r]; e < stamps->pattern.start[r + 1]; e++) {
      int j = stamps->columns[stamps->pattern.columns[e]];
      least += fabs(implicit->jacobians[e]) *
               (implicit->floors[j] + FORGIVEN * implicit->tolerance[j] + implicit->rounding[j]);
    }
    implicit->rounding[stamps->charges[r]] = least;
  }
}

// The defect of the polynomials, put through the step's own matrix. For a charge that gives the local error;
// for a stiff or algebraic unknown, the error of interpolation. It is left in `change`.
double radau_error(const Step *step, bool smooth) {
  const Block *block = step->block;
  const Stamps *stamps = step->stamps;
  Implicit *implicit = step->implicit;
  Point *point = &implicit->single;
  const double x = TEST_POINT, rate = TEST_RATE / step->length;
  double values[STAGES], slopes[STAGES], *fitted = implicit->origin;
  for (int i = 0; i < STAGES; i++) {
    const double *c = step->cubic[i];
    values[i] = x * (c[0] + x * (c[1] + x * c[2]));
    slopes[i] = (c[0] + x * (2 * c[1] + x * 3 * c[2])) / step->length;
  }
  memcpy(fitted, block->z, (size_t)block->size * sizeof *fitted);
  for (int j = 0; j < block->moving; j++) {
    double start = fitted[j] = radau_start_of(step, j, smooth);
    for (int i = 0; i < STAGES; i++) fitted[j] += values[i] * (implicit->stages[i].z[j] - start);
  }
  radau_place_sources(step, x, fitted);
  point_begin(block, point, fitted, implicit->stages[1].exponents);
  for (int i = 0; i < implicit->limitCount; i++)
    point->exponents[i] = larger(point->exponents[i], implicit->stages[0].exponents[i]);
  if (!point_evaluate(step->kernel, block, point)) return INFINITY;

  for (int r = 0; r < stamps->size; r++) {
    int j = stamps->charges[r];
    double defect = rows_dot(&stamps->f, r, point->z);
    if (j >= 0) defect += rate * (rows_dot(&stamps->q, r, point->z) - fitted[j]);
    for (int i = 0; i < STAGES && j >= 0; i++) defect += slopes[i] * (implicit->stages[i].z[j] - block->z[j]);
    implicit->vector[r] = -defect;
  }
  point_linearise(block, point, implicit->jacobians);
  solver_combine(block, implicit->jacobians, rate);
  solver_factor(block, &implicit->steps);
  solver_solve(block, &implicit->steps, implicit->vector);
  point_spread(block, point, implicit->vector, 1, implicit->change);
  for (int j = implicit->firstTerm; j < implicit->firstUnknown; j++)
    implicit->change[j] += point->z[j] - fitted[j];
  for (int r = 0; r < block->program->equations.count; r++) {
    int j = stamps->charges[r];
    if (j >= 0)
      implicit->change[j] =
          rows_dot(&stamps->q, r, point->z) + rows_dot(&stamps->q, r, implicit->change) - fitted[j];
  }
  allow_charges(step);
  for (int j = 0; j < block->moving; j++)
    fitted[j] = larger(fabs(fitted[j]), fabs(implicit->stages[STAGES - 1].z[j]));
  double error = implicit_norm(block, fitted, implicit->change);
  if (error < ROUNDING_MATTERS) return error;
  implicit_sample_rounding(block, &implicit->steps, point, rate);
  allow_charges(step);
  return implicit_norm(block, fitted, implicit->change);
}
