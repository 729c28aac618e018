// Sparse Gaussian elimination in exact numbers, one row at a time.
#pragma once
#include "exact.h"

typedef struct {
  Exact value;
  int32_t column;
} ExactEntry;

// A stored row: a stretch of the eliminator's entries. They move when a row is stored, so keep no pointer.
typedef struct {
  int first, count;
} ExactRow;

typedef struct {
  int column;
  ExactRow row; // column = sum of the row
} Pivot;

typedef struct {
  // The row in hand, dense, with the list of its columns.
  Exact *work;
  int *used, usedCount;
  bool *isUsed;

  ExactEntry *entries;
  int entryCount, entryCapacity;
  Pivot *pivots;
  int pivotCount;
  int *pivotOf;      // by column, or -1
  uint64_t *waiting; // one bit for each pivot whose column is in the row in hand
} Eliminator;

void eliminator_create(Eliminator *eliminator, int columnCount);
void eliminator_free(Eliminator *eliminator);
// Forgets all rows and pivots.
void eliminator_reset(Eliminator *eliminator);

void eliminator_add(Eliminator *eliminator, int column, Exact value);
void eliminator_add_row(Eliminator *eliminator, ExactRow row, Exact factor);
// Substitutes every pivot in the row in hand, stores what is left, and starts a new row.
ExactRow eliminator_reduce(Eliminator *eliminator);
bool eliminator_is_reduced(const Eliminator *eliminator, ExactRow row);
// Solves `row = 0` for its entry at `index`. The row must be reduced, and is used up.
void eliminator_pivot(Eliminator *eliminator, ExactRow row, int index);

static inline ExactEntry eliminator_entry(const Eliminator *eliminator, ExactRow row, int index) {
  return eliminator->entries[row.first + index];
}
