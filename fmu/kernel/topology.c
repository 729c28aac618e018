// Solves a block's equations for one combination of modes, whatever their index and rank.
//
// With z the charges, states and held values, each equation is linear in the unknowns x and in z. Eliminating
// x row by row leaves three kinds of row:
//   - one that still has an unknown defines it;
//   - one that has a charge is a constraint G z = 0. Its derivative, G z' + (G z before) delta(t) = 0, is a
//   new
//     row, and the delta carries the jump through the same elimination;
//   - any other is redundant, or a conflict between sources. Its part in epsilon (see Equation) is a new row,
//     in which a conflict shows as a term in 1 / epsilon.
// Unknowns that are still free take the values of least norm.
#include "kernel.h"
#include "queue.h"

// A pivot is at least this fraction of its row's largest entry. Thirty-two digits leave room for the growth.
#define PIVOT_THRESHOLD 1e-4

// The eliminator's columns, in banks. A tag stands for epsilon * vanishing of one equation.
typedef enum { UNKNOWNS, VALUES, INFINITIES, IMPULSES, TAGS, TAG_RATES, BANKS } Bank;

typedef struct {
  Kernel *kernel;
  const Block *block;
  Eliminator *eliminator;
  const Equation *equations;
  int unknownCount, first[BANKS + 1];
  bool resting, tagAll;
  int *occurrences;                  // of each unknown in the rows still to come
  int *constraints, constraintCount; // pivots
  ExactRow *leftovers;
  int leftoverCount, notFinite;
} Analysis;

static void lay_out_banks(const BlockProgram *block, int *first) {
  int unknowns = block->equations.count, values = block->columns.count;
  const int sizes[BANKS] = {unknowns, values, values, values * IMPULSE_ORDERS, unknowns, unknowns};
  first[0] = 0;
  for (int bank = 0; bank < BANKS; bank++) first[bank + 1] = first[bank] + sizes[bank];
}

int topology_column_count(const BlockProgram *block) {
  int first[BANKS + 1];
  lay_out_banks(block, first);
  return first[BANKS];
}

// The index of a column within a bank, or -1 if it lies in another.
static int index_in(const Analysis *analysis, Bank bank, int column) {
  return column >= analysis->first[bank] && column < analysis->first[bank + 1]
             ? column - analysis->first[bank]
             : -1;
}

static bool has_bank(const Analysis *analysis, ExactRow row, Bank bank) {
  for (int i = 0; i < row.count; i++)
    if (index_in(analysis, bank, eliminator_entry(analysis->eliminator, row, i).column) >= 0) return true;
  return false;
}

static void add_terms(Analysis *analysis, Range terms, Exact factor) {

  for (int i = 0; i < terms.count; i++) {
    Term term = analysis->kernel->program.terms.at[terms.first + i];
    Exact coefficient = register_exact(analysis->kernel, term.coefficient);
    eliminator_add(analysis->eliminator, term.column, exact_multiply(coefficient, factor));
  }
}

static bool is_resting(const Analysis *analysis, const Equation *equation) {
  return analysis->resting && equation->rests;
}

// At rest, an equation is the limit of s q + f = 0 as the frequency s falls to zero.
static Range vanishing_of(const Analysis *analysis, int index) {
  const Equation *equation = analysis->equations + index;
  return is_resting(analysis, equation) ? equation->q
         : equation->charge >= 0        ? (Range){0, 0}
                                        : equation->vanishing;
}

static void add_rate(Analysis *analysis, int index, Exact factor) {
  const Column *column = analysis->block->columns + index;
  if (analysis->resting && column->resting >= 0) return;
  add_terms(analysis, column->rate, column->kind == COLUMN_CHARGE ? exact_negate(factor) : factor);
}

// Among the entries large enough, the unknown that the fewest later rows hold: that keeps the rows short.
static int choose_unknown(const Analysis *analysis, ExactRow row) {
  const ExactEntry *entries = analysis->eliminator->entries + row.first;
  double largest = 0;
  int best = -1;
  for (int i = 0; i < row.count; i++)
    if (entries[i].column < analysis->unknownCount)
      largest = larger(largest, fabs(entries[i].value.value.high));
  for (int i = 0; i < row.count; i++) {
    if (entries[i].column >= analysis->unknownCount) continue;
    if (fabs(entries[i].value.value.high) < PIVOT_THRESHOLD * largest) continue;
    if (best < 0 || analysis->occurrences[entries[i].column] < analysis->occurrences[entries[best].column])
      best = i;
  }
  return best;
}

static int choose_charge(const Analysis *analysis, ExactRow row) {
  const ExactEntry *entries = analysis->eliminator->entries + row.first;
  int best = -1;
  for (int i = 0; i < row.count; i++) {
    int index = index_in(analysis, VALUES, entries[i].column);
    if (index < 0 || analysis->block->columns[index].kind != COLUMN_CHARGE) continue;
    if (best < 0 || fabs(entries[i].value.value.high) > fabs(entries[best].value.value.high)) best = i;
  }
  return best;
}

// Uses a reduced row to define an unknown. Returns false if it has none.
static bool define_unknown(Analysis *analysis, ExactRow row) {
  int index = row.count ? choose_unknown(analysis, row) : -1;
  if (index >= 0) eliminator_pivot(analysis->eliminator, row, index);
  return index >= 0;
}

static void place_row(Analysis *analysis, ExactRow row) {
  if (define_unknown(analysis, row)) return;
  int charge = row.count ? choose_charge(analysis, row) : -1;
  if (charge < 0) {
    analysis->leftovers[analysis->leftoverCount++] = row;
    return;
  }
  analysis->constraints[analysis->constraintCount++] = analysis->eliminator->pivotCount;
  eliminator_pivot(analysis->eliminator, row, charge);
}

// Returns whether any coefficient is not zero, and notes one that is not finite.
static bool check_terms(Analysis *analysis, Range terms, int owner) {
  bool any = false;
  for (int i = 0; i < terms.count; i++) {
    double coefficient =
        analysis->kernel->registers[analysis->kernel->program.terms.at[terms.first + i].coefficient];
    if (!isfinite(coefficient)) analysis->notFinite = owner;
    any |= coefficient != 0;
  }
  return any;
}

static ExactRow equation_row(Analysis *analysis, int index) {
  const Equation *equation = analysis->equations + index;
  bool stores = equation->charge >= 0 && !is_resting(analysis, equation);
  check_terms(analysis, stores ? equation->q : equation->f, equation->owner);
  add_terms(analysis, stores ? equation->q : equation->f, EXACT_ONE);
  if (stores)
    eliminator_add(analysis->eliminator, analysis->first[VALUES] + equation->charge, exact_negate(EXACT_ONE));
  if (analysis->tagAll || check_terms(analysis, vanishing_of(analysis, index), equation->owner))
    eliminator_add(analysis->eliminator, analysis->first[TAGS] + index, EXACT_ONE);
  return eliminator_reduce(analysis->eliminator);
}

static void count_occurrences(Analysis *analysis, ExactRow row, int change) {
  for (int i = 0; i < row.count; i++) {
    int column = eliminator_entry(analysis->eliminator, row, i).column;
    if (column < analysis->unknownCount) analysis->occurrences[column] += change;
  }
}

// Markowitz's count of the entries that a pivot in this row may create. Tags do not count, so that the order
// is the same with and without them.
static uint32_t pivot_cost(const Analysis *analysis, ExactRow row) {
  int index = row.count ? choose_unknown(analysis, row) : -1, length = 0;
  if (index < 0) return 0;
  for (int i = 0; i < row.count; i++)
    length += eliminator_entry(analysis->eliminator, row, i).column < analysis->first[TAGS];
  return (uint32_t)(length - 1) *
         (uint32_t)analysis->occurrences[eliminator_entry(analysis->eliminator, row, index).column];
}

// Takes the cheapest row first. A row is brought up to date only when its turn comes, and waits again if that
// has made it dearer.
static void place_equations(Analysis *analysis) {
  int count = analysis->unknownCount;
  ExactRow *rows = ALLOCATE(ExactRow, count);
  Queue queue = {ALLOCATE(uint64_t, count), 0};
  for (int i = 0; i < count; i++) count_occurrences(analysis, rows[i] = equation_row(analysis, i), 1);
  for (int i = 0; i < count; i++) queue_push(&queue, i, pivot_cost(analysis, rows[i]));
  while (queue.count) {
    int i = queue_pop(&queue);
    if (!eliminator_is_reduced(analysis->eliminator, rows[i])) {
      count_occurrences(analysis, rows[i], -1);
      eliminator_add_row(analysis->eliminator, rows[i], EXACT_ONE);
      count_occurrences(analysis, rows[i] = eliminator_reduce(analysis->eliminator), 1);
    }
    uint32_t cost = pivot_cost(analysis, rows[i]);
    if (cost > queue_least_cost(&queue)) {
      queue_push(&queue, i, cost);
      continue;
    }
    count_occurrences(analysis, rows[i], -1);
    place_row(analysis, rows[i]);
  }
  free(rows);
  free(queue.keys);
}

// A constraint is stored as charge = row, so G z = row - charge. The list grows while it is walked.
static void differentiate_constraints(Analysis *analysis) {
  Eliminator *eliminator = analysis->eliminator;
  for (int k = 0; k < analysis->constraintCount; k++) {
    Pivot pivot = eliminator->pivots[analysis->constraints[k]];
    add_rate(analysis, pivot.column - analysis->first[VALUES], exact_negate(EXACT_ONE));
    eliminator_add(eliminator, analysis->first[IMPULSES] + k * IMPULSE_ORDERS, EXACT_ONE);
    for (int i = 0; i < pivot.row.count; i++) {
      ExactEntry entry = eliminator_entry(eliminator, pivot.row, i);
      int index;
      if ((index = index_in(analysis, VALUES, entry.column)) >= 0)
        add_rate(analysis, index, entry.value);
      else if ((index = index_in(analysis, TAGS, entry.column)) >= 0)
        eliminator_add(eliminator, analysis->first[TAG_RATES] + index, entry.value);
      else if ((index = index_in(analysis, IMPULSES, entry.column)) >= 0 && (index + 1) % IMPULSE_ORDERS)
        eliminator_add(eliminator, entry.column + 1, entry.value);
    }
    place_row(analysis, eliminator_reduce(eliminator));
  }
}

// Adds what the tags of one bank of `row` stand for, divided by epsilon.
static void add_vanishing(Analysis *analysis, ExactRow row, Bank bank) {
  for (int i = 0; i < row.count; i++) {
    ExactEntry entry = eliminator_entry(analysis->eliminator, row, i);
    int index = index_in(analysis, bank, entry.column);
    if (index >= 0) add_terms(analysis, vanishing_of(analysis, index), entry.value);
  }
}

static void take_limits(Analysis *analysis) {
  for (int k = 0; k < analysis->leftoverCount; k++) {
    ExactRow row = analysis->leftovers[k];
    add_vanishing(analysis, row, TAGS);
    for (int i = 0; i < row.count; i++) {
      ExactEntry entry = eliminator_entry(analysis->eliminator, row, i);
      int index = index_in(analysis, VALUES, entry.column);
      if (index >= 0) eliminator_add(analysis->eliminator, analysis->first[INFINITIES] + index, entry.value);
    }
    define_unknown(analysis, eliminator_reduce(analysis->eliminator));
  }
}

// With x = ... + N y for the free unknowns y, the least norm has N' x = 0. Returns `undetermined`.
static int pin_free_unknowns(Analysis *analysis) {
  Eliminator *eliminator = analysis->eliminator;
  int count = analysis->unknownCount, undetermined = -1;
  if (eliminator->pivotCount - analysis->constraintCount == count) return -1;

  for (int j = 0; j < analysis->block->moving; j++) {
    add_rate(analysis, j, EXACT_ONE);
    if (has_bank(analysis, eliminator_reduce(eliminator), UNKNOWNS))
      undetermined = analysis->block->columns[j].owner;
  }
  ExactRow *solved = ALLOCATE(ExactRow, count);
  bool *isFree = ALLOCATE(bool, count);
  for (int j = 0; j < count; j++) {
    isFree[j] = eliminator->pivotOf[j] < 0;
    eliminator_add(eliminator, j, EXACT_ONE);
    solved[j] = eliminator_reduce(eliminator);
  }
  for (int loose = 0; loose < count; loose++) {
    if (!isFree[loose]) continue;
    for (int j = 0; j < count; j++)
      for (int i = 0; i < solved[j].count; i++) {
        ExactEntry entry = eliminator_entry(eliminator, solved[j], i);
        if (entry.column == loose) eliminator_add(eliminator, j, entry.value);
      }
    define_unknown(analysis, eliminator_reduce(eliminator));
  }
  free(solved);
  free(isFree);
  return undetermined;
}

static Analysis analysis_begin(Kernel *kernel, const Block *block, bool tagAll) {
  int unknownCount = block->program->equations.count;
  Analysis analysis = {.kernel = kernel,
                       .block = block,
                       .eliminator = &kernel->eliminator,
                       .equations = kernel->program.equations.at + block->program->equations.first,
                       .unknownCount = unknownCount,
                       .resting = kernel->registers[RESTING_REGISTER] != 0,
                       .tagAll = tagAll,
                       .occurrences = ALLOCATE(int, unknownCount),
                       .constraints = ALLOCATE(int, block->size),
                       .leftovers = ALLOCATE(ExactRow, unknownCount + block->size),
                       .notFinite = -1};
  lay_out_banks(block->program, analysis.first);
  code_run_exact(kernel, block->program->coefficients);
  eliminator_reset(analysis.eliminator);
  place_equations(&analysis);
  differentiate_constraints(&analysis);
  return analysis;
}

static void analysis_end(Analysis *analysis) {
  free(analysis->occurrences);
  free(analysis->constraints);
  free(analysis->leftovers);
}

// The first order in epsilon of a row whose ideal part is zero. It decides, for one, whether a diode beside a
// closed switch shares the current.
static ExactRow first_order(Analysis *analysis, ExactRow row, Range own) {
  add_vanishing(analysis, row, TAG_RATES);
  ExactRow integral = eliminator_reduce(analysis->eliminator);
  for (int i = 0; i < integral.count; i++) {
    ExactEntry entry = eliminator_entry(analysis->eliminator, integral, i);
    int index = index_in(analysis, VALUES, entry.column);
    if (index >= 0) add_rate(analysis, index, entry.value);
  }
  add_vanishing(analysis, row, TAGS);
  add_terms(analysis, own, EXACT_ONE);
  return eliminator_reduce(analysis->eliminator);
}

static void emit_rows(Analysis *analysis, const ExactRow *rows, int count, Bank bank) {
  for (int k = 0; k < count; k++) {
    rows_begin(&analysis->kernel->building);
    for (int i = 0; i < rows[k].count; i++) {
      ExactEntry entry = eliminator_entry(analysis->eliminator, rows[k], i);
      int index = index_in(analysis, bank, entry.column);
      if (index >= 0) rows_append(&analysis->kernel->building, index, entry.value.value);
    }
  }
}

// Fills the topology's guard list, and gives each guard's ideal row and the row that stands for its value.
static void reduce_guards(Analysis *analysis, Topology *topology, ExactRow *ideal, ExactRow *shadows,
                          ExactRow *values) {
  const Program *program = &analysis->kernel->program;
  Range guards = analysis->block->program->guards;
  for (int index = guards.first; index < guards.first + guards.count; index++) {
    const Guard *guard = program->guards.at + index;
    const Mode *mode = program->modes.at + guard->mode;
    if (mode->keyed && analysis->kernel->registers[mode->value] != guard->from) continue;
    int g = topology->guardCount++;
    topology->guards[g] = index;
    check_terms(analysis, guard->terms, mode->owner);
    add_terms(analysis, guard->terms, EXACT_ONE);
    ideal[g] = values[g] = eliminator_reduce(analysis->eliminator);
    if (mode->controlled) continue;
    topology->faint[g] = !has_bank(analysis, ideal[g], VALUES);
    (topology->faint[g] ? values : shadows)[g] = first_order(analysis, ideal[g], guard->vanishing);
    if (!topology->faint[g]) continue;
    if (!has_bank(analysis, ideal[g], IMPULSES) && !has_bank(analysis, ideal[g], INFINITIES))
      ideal[g] = values[g];
  }
}

static void emit_misfit(Analysis *analysis, Topology *topology, const ExactRow *rows, const ExactRow *ideal) {
  Rows *building = &analysis->kernel->building;
  const Block *block = analysis->block;
  const ExactRow *shadows = ideal + block->program->guards.count;
  topology->constraintCount = analysis->constraintCount;
  for (int k = 0; k < analysis->constraintCount; k++) {
    Pivot pivot = analysis->eliminator->pivots[analysis->constraints[k]];
    emit_rows(analysis, &pivot.row, 1, VALUES);
    rows_append(building, pivot.column - analysis->first[VALUES], wide(-1));
  }
  topology->conflicts = building->count;
  for (int k = 0; k < analysis->leftoverCount; k++)
    if (has_bank(analysis, analysis->leftovers[k], VALUES))
      emit_rows(analysis, analysis->leftovers + k, 1, VALUES);
  topology->conflictCount = building->count - topology->conflicts;

  if (topology->constraintCount) {
    topology->jumps = building->count;
    emit_rows(analysis, rows, block->moving, IMPULSES);
    for (int i = building->start[topology->jumps]; i < building->start[building->count]; i++) {
      int order = building->entries[i].column % IMPULSE_ORDERS;
      if (order > topology->highestOrder) topology->highestOrder = order;
    }
    topology->impulses = building->count;
    emit_rows(analysis, ideal, topology->guardCount, IMPULSES);
    emit_rows(analysis, rows + block->moving + topology->guardCount, block->program->probes.count, IMPULSES);
    topology->shadowImpulses = building->count;
    emit_rows(analysis, shadows, topology->guardCount, IMPULSES);
  }
  topology->infinities = building->count;
  if (topology->conflictCount) emit_rows(analysis, ideal, topology->guardCount, INFINITIES);
  topology->shadows = building->count;
  emit_rows(analysis, shadows, topology->guardCount, VALUES);
  topology->misfit = rows_take(building, &analysis->kernel->cacheSize);
}

Topology *topology_build(Kernel *kernel, const Block *block) {
  const BlockProgram *program = block->program;
  Analysis analysis = analysis_begin(kernel, block, false);
  take_limits(&analysis);

  Topology *topology = ALLOCATE(Topology, 1);
  topology->undetermined = pin_free_unknowns(&analysis);
  topology->guards = ALLOCATE(int32_t, program->guards.count);
  topology->faint = ALLOCATE(bool, program->guards.count);
  ExactRow *rows = ALLOCATE(ExactRow, block->moving + program->guards.count + program->probes.count);
  ExactRow *ideal = ALLOCATE(ExactRow, 2 * program->guards.count), *shadows = ideal + program->guards.count;

  int count = 0;
  for (int j = 0; j < block->moving; j++) {
    check_terms(&analysis, block->columns[j].rate, block->columns[j].owner);
    add_rate(&analysis, j, EXACT_ONE);
    rows[count++] = eliminator_reduce(analysis.eliminator);
  }
  reduce_guards(&analysis, topology, ideal, shadows, rows + count);
  count += topology->guardCount;
  for (int j = 0; j < program->probes.count; j++) {
    add_terms(&analysis, kernel->program.probes.at[program->probes.first + j], EXACT_ONE);
    rows[count++] = eliminator_reduce(analysis.eliminator);
  }
  emit_rows(&analysis, rows, count, VALUES);
  topology->tier = (Tier){.rows = rows_take(&kernel->building, &kernel->cacheSize), .radius = -1};
  emit_misfit(&analysis, topology, rows, ideal);
  topology->notFinite = analysis.notFinite;
  kernel->cacheSize += sizeof *topology + (size_t)program->guards.count * (sizeof(int32_t) + sizeof(bool));

  free(rows);
  free(ideal);
  analysis_end(&analysis);
  return topology;
}

// The same elimination with a tag on every equation shows which of them add up to the conflict.
void topology_name_conflict(Kernel *kernel, const Block *block, char *names) {
  Analysis analysis = analysis_begin(kernel, block, true);
  bool *involved = ALLOCATE(bool, analysis.unknownCount);
  for (int k = 0, conflict = 0; k < analysis.leftoverCount; k++) {
    ExactRow row = analysis.leftovers[k];
    if (!has_bank(&analysis, row, VALUES) || conflict++ != block->conflict) continue;
    for (int i = 0; i < row.count; i++) {
      int column = eliminator_entry(analysis.eliminator, row, i).column, index;
      if (column >= analysis.first[TAGS])
        involved[(column - analysis.first[TAGS]) % analysis.unknownCount] = true;
      else if ((index = index_in(&analysis, VALUES, column)) >= 0)
        names_append(names, text_at(kernel, block->columns[index].owner));
    }
  }
  for (int i = 0; i < analysis.unknownCount; i++)
    if (involved[i]) names_append(names, text_at(kernel, analysis.equations[i].owner));
  free(involved);
  analysis_end(&analysis);
}
