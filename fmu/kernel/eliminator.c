#include "eliminator.h"
#include "memory.h"

void eliminator_create(Eliminator *eliminator, int columnCount) {
  *eliminator = (Eliminator){
      .work = ALLOCATE(Exact, columnCount),
      .used = ALLOCATE(int, columnCount),
      .isUsed = ALLOCATE(bool, columnCount),
      .pivots = ALLOCATE(Pivot, columnCount),
      .pivotOf = ALLOCATE(int, columnCount),
      .waiting = ALLOCATE(uint64_t, columnCount / 64 + 1),
  };
  for (int column = 0; column < columnCount; column++) eliminator->pivotOf[column] = -1;
}

void eliminator_free(Eliminator *eliminator) {
  free(eliminator->work);
  free(eliminator->used);
  free(eliminator->isUsed);
  free(eliminator->entries);
  free(eliminator->pivots);
  free(eliminator->pivotOf);
  free(eliminator->waiting);
}

void eliminator_reset(Eliminator *eliminator) {
  for (int i = 0; i < eliminator->pivotCount; i++) eliminator->pivotOf[eliminator->pivots[i].column] = -1;
  eliminator->pivotCount = eliminator->entryCount = 0;
}

static inline void add_entry(Eliminator *eliminator, int column, Exact value) {
  if (eliminator->isUsed[column]) {
    eliminator->work[column] = exact_add(eliminator->work[column], value);
    return;
  }
  eliminator->isUsed[column] = true;
  eliminator->used[eliminator->usedCount++] = column;
  eliminator->work[column] = value;
  int pivot = eliminator->pivotOf[column];
  if (pivot >= 0) eliminator->waiting[pivot >> 6] |= (uint64_t)1 << (pivot & 63);
}

void eliminator_add(Eliminator *eliminator, int column, Exact value) {
  if (!exact_is_zero(value)) add_entry(eliminator, column, value);
}

void eliminator_add_row(Eliminator *eliminator, ExactRow row, Exact factor) {
  const ExactEntry *entries = eliminator->entries;
  // With no test for the many entries that are 1, the loop has no branch to mispredict.
  for (int i = row.first; i < row.first + row.count; i++) {
    Exact entry = entries[i].value;
    add_entry(
        eliminator, entries[i].column,
        (Exact){wide_multiply(factor.value, entry.value), residue_multiply(factor.residue, entry.residue)});
  }
}

bool eliminator_is_reduced(const Eliminator *eliminator, ExactRow row) {
  for (int i = row.first; i < row.first + row.count; i++)
    if (eliminator->pivotOf[eliminator->entries[i].column] >= 0) return false;
  return true;
}

// A pivot's row holds only columns that became pivots later, so one pass in order is enough.
ExactRow eliminator_reduce(Eliminator *eliminator) {
  for (int word = 0; word * 64 < eliminator->pivotCount; word++) {
    while (eliminator->waiting[word]) {
      Pivot pivot = eliminator->pivots[word * 64 + __builtin_ctzll(eliminator->waiting[word])];
      eliminator->waiting[word] &= eliminator->waiting[word] - 1;
      Exact factor = eliminator->work[pivot.column];
      eliminator->work[pivot.column] = EXACT_ZERO;
      if (!exact_is_zero(factor)) eliminator_add_row(eliminator, pivot.row, factor);
    }
  }

  RESERVE(eliminator->entries, eliminator->entryCapacity, eliminator->entryCount + eliminator->usedCount);
  ExactRow row = {eliminator->entryCount, 0};
  for (int i = 0; i < eliminator->usedCount; i++) {
    int column = eliminator->used[i];
    eliminator->isUsed[column] = false;
    if (!exact_is_zero(eliminator->work[column]))
      eliminator->entries[row.first + row.count++] = (ExactEntry){eliminator->work[column], column};
  }
  eliminator->entryCount += row.count;
  eliminator->usedCount = 0;
  return row;
}

void eliminator_pivot(Eliminator *eliminator, ExactRow row, int index) {
  ExactEntry *entries = eliminator->entries + row.first;
  ExactEntry chosen = entries[index];
  entries[index] = entries[--row.count];
  if (row.count > 0) {
    Exact factor = exact_negate(exact_reciprocal(chosen.value));
    for (int i = 0; i < row.count; i++) entries[i].value = exact_multiply(entries[i].value, factor);
  }
  eliminator->pivotOf[chosen.column] = eliminator->pivotCount;
  eliminator->pivots[eliminator->pivotCount++] = (Pivot){chosen.column, row};
}
