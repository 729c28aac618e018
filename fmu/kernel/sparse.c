#include "sparse.h"
#include "rows.h"
#include <limits.h>
#include <string.h>

// A new pivot is at least this fraction of its row's largest entry.
#define PIVOT_THRESHOLD 1e-2
// An old pivot serves until an entry of its row is this many times larger. Newton's method mends the rest.
#define MOST_GROWTH 1e6
// Stands for a pivot that is zero. An unknown that nothing determines then stays as it is.
#define LEAST_PIVOT 1e-30

typedef struct {
  Entry *entries;
  int count, capacity;
  double largest;
  bool done;
} ActiveRow;

typedef struct {
  int size;
  ActiveRow *rows;
  int *counts; // by column, over the rows not done; -1 once it has a pivot
  int *places; // by column, within the row in hand, plus one
} Search;

static void measure_row(ActiveRow *row) {
  row->largest = 0;
  for (int e = 0; e < row->count; e++)
    if (fabs(row->entries[e].value) > row->largest) row->largest = fabs(row->entries[e].value);
}

// Returns the row of the cheapest pivot and writes its entry, or returns -1 if all that is left is zero.
static int find_pivot(const Search *search, int *entry) {
  int best = -1, leastCost = INT_MAX;
  for (int r = 0; r < search->size && leastCost > 0; r++) {
    const ActiveRow *row = search->rows + r;
    for (int e = 0; !row->done && e < row->count; e++) {
      int cost = (row->count - 1) * (search->counts[row->entries[e].column] - 1);
      if (cost >= leastCost || !(fabs(row->entries[e].value) > PIVOT_THRESHOLD * row->largest)) continue;
      best = r, *entry = e, leastCost = cost;
    }
  }
  return best;
}

// Takes the multiple of `source` from `row` that clears its entry `at`.
static void clear_entry(Search *search, ActiveRow *row, int at, const ActiveRow *source, Entry pivot) {
  double factor = row->entries[at].value / pivot.value;
  row->entries[at] = row->entries[--row->count];
  RESERVE(row->entries, row->capacity, row->count + source->count);
  for (int e = 0; e < row->count; e++) search->places[row->entries[e].column] = e + 1;
  for (int e = 0; e < source->count; e++) {
    Entry entry = source->entries[e];
    if (entry.column == pivot.column) continue;
    if (search->places[entry.column]) {
      row->entries[search->places[entry.column] - 1].value -= factor * entry.value;
    } else {
      row->entries[row->count++] = (Entry){-factor * entry.value, entry.column};
      search->counts[entry.column]++;
    }
  }
  for (int e = 0; e < row->count; e++) search->places[row->entries[e].column] = 0;
  measure_row(row);
}

static void eliminate(Search *search, ActiveRow *source, Entry pivot) {
  source->done = true;
  for (int e = 0; e < source->count; e++) search->counts[source->entries[e].column]--;
  int left = search->counts[pivot.column];
  for (ActiveRow *row = search->rows; left > 0; row++)
    for (int e = 0; !row->done && e < row->count; e++) {
      if (row->entries[e].column != pivot.column) continue;
      clear_entry(search, row, e, source, pivot);
      left--;
      break;
    }
  search->counts[pivot.column] = -1;
}

void sparse_choose_order(const Pattern *pattern, const double *values, int32_t *order) {
  int size = pattern->size, k = 0;
  Search search = {size, ALLOCATE(ActiveRow, size), ALLOCATE(int, size), ALLOCATE(int, size)};
  for (int r = 0; r < size; r++) {
    ActiveRow *row = search.rows + r;
    RESERVE(row->entries, row->capacity, pattern->start[r + 1] - pattern->start[r]);
    for (int e = pattern->start[r]; e < pattern->start[r + 1]; e++) {
      row->entries[row->count++] = (Entry){values[e], pattern->columns[e]};
      search.counts[pattern->columns[e]]++;
    }
    measure_row(row);
  }
  for (int r, entry = 0; (r = find_pivot(&search, &entry)) >= 0; k++) {
    order[k] = r, order[size + k] = search.rows[r].entries[entry].column;
    eliminate(&search, search.rows + r, search.rows[r].entries[entry]);
  }
  for (int r = 0, column = 0; r < size; r++) {
    free(search.rows[r].entries);
    if (search.rows[r].done) continue;
    while (search.counts[column] < 0) column++;
    order[k] = r, order[size + k++] = column++;
  }
  free(search.rows);
  free(search.counts);
  free(search.places);
}

static void mark(uint64_t *marks, int column) { marks[column >> 6] |= (uint64_t)1 << (column & 63); }

// Appends the marked columns in rising order, with those that the rows above fill in, and clears the marks.
static void append_row(Factors *factors, int k, uint64_t *marks, int *places) {
  int count = factors->start[k];
  RESERVE(factors->columns, factors->capacity, count + factors->size);
  for (int word = 0; word <= factors->size >> 6; word++)
    for (; marks[word]; marks[word] &= marks[word] - 1) {
      int column = 64 * word + __builtin_ctzll(marks[word]);
      factors->columns[places[column] = count++] = column;
      if (column >= k) continue;
      for (int u = factors->diagonal[column] + 1; u < factors->start[column + 1]; u++)
        mark(marks, factors->columns[u]);
    }
  factors->diagonal[k] = places[k];
  factors->start[k + 1] = count;
}

void sparse_analyse(Factors *factors, const Pattern *pattern, const int32_t *order) {
  int size = pattern->size, products = 0;
  sparse_free(factors);
  *factors = (Factors){.size = size,
                       .order = memcpy(ALLOCATE(int32_t, 2 * size), order, 2 * (size_t)size * sizeof *order),
                       .start = ALLOCATE(int32_t, size + 1),
                       .diagonal = ALLOCATE(int32_t, size),
                       .places = ALLOCATE(int32_t, pattern->start[size])};
  int *ranks = ALLOCATE(int, 2 * size), *places = ranks + size;
  uint64_t *marks = ALLOCATE(uint64_t, size / 64 + 1);
  for (int k = 0; k < size; k++) ranks[order[size + k]] = k;
  for (int k = 0; k < size; k++) {
    int first = pattern->start[order[k]], end = pattern->start[order[k] + 1];
    mark(marks, k);
    for (int e = first; e < end; e++) mark(marks, ranks[pattern->columns[e]]);
    append_row(factors, k, marks, places);
    for (int e = first; e < end; e++) factors->places[e] = places[ranks[pattern->columns[e]]];
    for (int e = factors->start[k]; e < factors->diagonal[k]; e++) {
      int above = factors->columns[e];
      RESERVE(factors->targets, factors->targetCapacity, products + size);
      for (int u = factors->diagonal[above] + 1; u < factors->start[above + 1]; u++)
        factors->targets[products++] = places[factors->columns[u]];
    }
  }
  free(ranks);
  free(marks);
}

void sparse_free(Factors *factors) {
  void *owned[] = {factors->order,   factors->start,  factors->diagonal,
                   factors->columns, factors->places, factors->targets};
  for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) free(owned[i]);
}

// The functions below are inlined for each width, so that their loops unroll.
#define FOR_EACH_WIDTH static inline __attribute__((always_inline))

// result -= a b, where b and the result have `count` columns.
FOR_EACH_WIDTH void subtract_product(double *restrict result, const double *restrict a,
                                     const double *restrict b, int width, int count) {
  for (int i = 0; i < width; i++)
    for (int j = 0; j < count; j++) {
      double sum = a[i * width] * b[j];
      for (int k = 1; k < width; k++) sum += a[i * width + k] * b[k * count + j];
      result[i * count + j] -= sum;
    }
}

// b <- a b
FOR_EACH_WIDTH void multiply(const double *restrict a, double *restrict b, int width, int count) {
  for (int j = 0; j < count; j++) {
    double column[STAGES];
    for (int k = 0; k < width; k++) column[k] = b[k * count + j];
    for (int i = 0; i < width; i++) {
      double sum = a[i * width] * column[0];
      for (int k = 1; k < width; k++) sum += a[i * width + k] * column[k];
      b[i * count + j] = sum;
    }
  }
}

FOR_EACH_WIDTH void invert(double *a, int width) {
  if (width == 1) {
    *a = 1 / (fabs(*a) < LEAST_PIVOT ? LEAST_PIVOT : *a);
    return;
  }
  for (int i = 0; i < STAGE_PAIRS; i += STAGES + 1)
    if (fabs(a[i]) < LEAST_PIVOT) a[i] = LEAST_PIVOT;
  double adjugate[STAGE_PAIRS] = {
      a[4] * a[8] - a[5] * a[7], a[2] * a[7] - a[1] * a[8], a[1] * a[5] - a[2] * a[4],
      a[5] * a[6] - a[3] * a[8], a[0] * a[8] - a[2] * a[6], a[2] * a[3] - a[0] * a[5],
      a[3] * a[7] - a[4] * a[6], a[1] * a[6] - a[0] * a[7], a[0] * a[4] - a[1] * a[3]};
  double scale = 1 / (a[0] * adjugate[0] + a[1] * adjugate[3] + a[2] * adjugate[6]);
  for (int i = 0; i < STAGE_PAIRS; i++) a[i] = scale * adjugate[i];
}

// Crout's form, row by row: the diagonal holds the inverse of L's, and U's is the identity.
FOR_EACH_WIDTH bool factor(const Factors *factors, double *values, int width) {
  const int area = width * width;
  const int32_t *start = factors->start, *diagonal = factors->diagonal, *target = factors->targets;
  bool stable = true;
  for (int k = 0; k < factors->size; k++) {
    for (int e = start[k]; e < diagonal[k]; e++)
      for (int above = factors->columns[e], u = diagonal[above] + 1; u < start[above + 1]; u++)
        subtract_product(values + area * *target++, values + area * e, values + area * u, width, width);
    double *pivot = values + area * diagonal[k];
    invert(pivot, width);
    for (int u = diagonal[k] + 1; u < start[k + 1]; u++) {
      multiply(pivot, values + area * u, width, width);
      for (int i = 0; i < area; i += width + 1) stable &= fabs(values[area * u + i]) <= MOST_GROWTH;
    }
  }
  return stable;
}

FOR_EACH_WIDTH void solve(const Factors *factors, const double *values, int width, double *vector,
                          double *work) {
  const int size = factors->size, area = width * width;
  const int32_t *start = factors->start, *diagonal = factors->diagonal, *columns = factors->columns;
  double sum[STAGES];
  for (int k = 0; k < size; k++) {
    for (int i = 0; i < width; i++) sum[i] = vector[width * factors->order[k] + i];
    for (int e = start[k]; e < diagonal[k]; e++)
      subtract_product(sum, values + area * e, work + width * columns[e], width, 1);
    multiply(values + area * diagonal[k], sum, width, 1);
    for (int i = 0; i < width; i++) work[width * k + i] = sum[i];
  }
  for (int k = size - 1; k >= 0; k--) {
    for (int i = 0; i < width; i++) sum[i] = work[width * k + i];
    for (int u = diagonal[k] + 1; u < start[k + 1]; u++)
      subtract_product(sum, values + area * u, work + width * columns[u], width, 1);
    for (int i = 0; i < width; i++)
      vector[width * factors->order[size + k] + i] = work[width * k + i] = sum[i];
  }
}

bool sparse_factor(const Factors *factors, double *values, int width) {
  return width == 1 ? factor(factors, values, 1) : factor(factors, values, STAGES);
}

void sparse_solve(const Factors *factors, const double *values, int width, double *vector, double *work) {
  if (width == 1)
    solve(factors, values, 1, vector, work);
  else
    solve(factors, values, STAGES, vector, work);
}
