// LU factors of sparse matrices whose entries are numbers or 3 x 3 blocks. The order of the pivots is given
// from outside, so that it can be kept in the state: no result then depends on what is cached here.
#pragma once
#include "memory.h"
#include <stdbool.h>
#include <stdint.h>

enum { STAGES = 3, STAGE_PAIRS = STAGES * STAGES };

// Row r has entries start[r] to start[r + 1].
typedef struct {
  int size;
  int32_t *start, *columns;
} Pattern;

// The pattern of L and U for one order. Rows and columns are counted in that order.
typedef struct {
  int size;
  int32_t *order;            // pivot k is in row order[k] and column order[size + k]
  int32_t *start, *diagonal; // by row
  int32_t *columns;
  int32_t *places;  // by entry of the matrix: its entry here
  int32_t *targets; // the entry that each product of the elimination is taken from, in their sequence
  int capacity, targetCapacity;
} Factors;

// Markowitz's order with a threshold on each row. Writes 2 * size numbers.
void sparse_choose_order(const Pattern *pattern, const double *values, int32_t *order);
void sparse_analyse(Factors *factors, const Pattern *pattern, const int32_t *order);
void sparse_free(Factors *factors);
static inline int sparse_count(const Factors *factors) { return factors->start[factors->size]; }

// In place. `width` is 1 or STAGES. Returns false if a pivot is too small for its row.
bool sparse_factor(const Factors *factors, double *values, int width);
// Replaces a vector by rows with the solution by columns. `work` is as long.
void sparse_solve(const Factors *factors, const double *values, int width, double *vector, double *work);
