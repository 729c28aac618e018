// Lays a block's next piece: z(t) = exp(A t) z as a power series, summed until its terms are below rounding,
// and the first time at which a guard falls through zero on it. Pieces do not depend on the importer's steps.
#include "kernel.h"

// A split by speed is worth trying when the wanted length is this many longest pieces.
#define STIFFNESS 4.0
// A piece finds a crossing at this fraction of the noise within which an event sees a tie.
#define CROSSING_DEPTH 0.125
// A transient has died out when it is below this fraction of the noise.
#define DEAD_TRANSIENT 0.0625
// A guard's coefficient that is this small beside its own terms is rounding.
#define CANCELLED 0x1p-46
// What double-double arithmetic leaves of a guard that a slower tier should not see at all, beside its noise.
#define SPLIT_RESIDUE 1e-10

// A guard is clear of its noise at this many times that.
#define SHALLOW 16.0
// Doubt raises the noise of a guard by no more than this factor.
#define MOST_DOUBTED 1e5
// The length of a piece in which nothing moves, s.
#define ENDLESS 1e30

// Each tier is at least 14 times slower than the last, so these span every double that a circuit can mean.
enum { MAX_TIERS = 40, MAX_DOUBT = 24, SPARE_RUSHES = 4, MAX_HALVINGS = 200 };

// Returns false if the series needs more terms than there is room for.
bool piece_expand(Kernel *kernel, Block *block, double length) {
  int size = block->size, moving = block->moving;
  const Entry *entries = block->tier->rows.entries;
  const int32_t *start = block->tier->rows.start;
  double *term = block->series, *swing = block->swing, *base = kernel->scratch;
  for (int j = 0; j < size; j++) {
    base[j] = larger(block->peak[j], fabs(block->view[j] = term[j] = block->z[j]));
    swing[j] = 0;
  }
  block->seriesTier = block->tier;
  block->seriesLength = length;
  block->viewOffset = 0;

  double order = 1;
  for (int k = 1; k < MAX_COEFFICIENTS; k++, order++, term += size) {
    double factor = length / order;
    bool matters = false;
    const Entry *entry = entries;
    for (int j = 0; j < moving; j++) {
      double value = 0;
      for (const Entry *end = entries + start[j + 1]; entry < end; entry++)
        value += entry->value * term[entry->column];
      term[size + j] = value *= factor;
      matters |= fabs(value) > DBL_EPSILON / 4 * (base[j] + swing[j]);
      swing[j] += fabs(value);
    }
    if (matters) continue;
    block->seriesCount = k;
    return true;
  }
  block->seriesCount = MAX_COEFFICIENTS;
  return false;
}

// Held columns have no term but the first: those entries of `series` are never written, and stay zero.
void piece_polynomial(const Block *block, int row, Polynomial *p) {
  p->count = block->seriesCount;
  for (int k = 0; k < p->count; k++)
    p->c[k] = rows_dot(&block->tier->rows, row, block->series + k * block->size);
}

void piece_drop_fast(Kernel *kernel, Block *block, const Tier *tier) {
  double *fast = kernel->scratch;
  for (int j = 0; j < block->moving; j++) fast[j] = rows_dot(&tier->fast, j, block->z);
  for (int j = 0; j < block->moving; j++)
    if (block->columns[j].kind <= COLUMN_STATE) block->z[j] -= fast[j];
}

// A column that is still zero, or that symmetry keeps so, has no size of its own to be noisy by. It takes
// what the columns that feed it could add over `time`.
static void spread_sizes(const Block *block, double *noise, double time) {
  for (bool spreading = true; spreading;) {
    spreading = false;
    for (int j = 0; j < block->moving; j++) {
      double fed = time * rows_bound(&block->tier->rows, j, noise);
      spreading |= noise[j] == 0 && fed > 0;
      noise[j] = larger(noise[j], fed);
    }
  }
}

static bool transient_is_dead(Kernel *kernel, const Block *block, const Tier *slower) {
  double *noise = kernel->scratch;
  for (int j = 0; j < block->size; j++) noise[j] = block->noise[j];
  if (block->state->age > slower->settling) spread_sizes(block, noise, 1 / block->tier->radius);
  for (int j = 0; j < block->moving; j++) {
    double limit = rows_bound(&slower->fast, j, noise) +
                   (block->state->age > slower->settling ? 1 : SPLIT_RESIDUE) * noise[j];
    if (fabs(rows_dot(&slower->fast, j, block->z)) > DEAD_TRANSIENT * limit) return false;
  }
  return true;
}

// How far to look: a little past the usual spacing of events, and up to the next timer that restarts the
// block.
static double wanted_length(Kernel *kernel, Block *block) {
  const BlockState *state = block->state;
  if (block->moving == 0) return ENDLESS;
  double usual = larger(state->reach, 3 * state->age), timer = INFINITY;
  const int32_t *timers = kernel->program.lists.at + block->program->timers.first;
  for (int i = 0; i < block->program->timers.count; i++) {
    double due = kernel->registers[timers[i]], distance = wide_difference(wide(due), state->start);
    if (distance > instant_of(kernel))
      timer = smaller(timer, distance + 4 * SAME_INSTANT * larger(fabs(due), distance));
  }
  bool polynomial = tier_radius(kernel, block, block->tier) == 0 && !block->program->terms.count;
  return polynomial && timer < INFINITY ? timer : smaller(usual, timer);
}

static double choose_length(Kernel *kernel, Block *block) {
  double wanted = wanted_length(kernel, block);
  while (wanted * tier_radius(kernel, block, block->tier) > STIFFNESS * MAX_PHASE &&
         block->state->tier < MAX_TIERS) {
    Tier *slower = tier_slower(kernel, block, block->tier);
    if (block->program->terms.count && smaller(wanted, block->state->fitLength) < slower->settling) break;
    bool dead = transient_is_dead(kernel, block, slower);
    if (!dead && !leap_begin(kernel, block, slower, wanted)) break;
    piece_drop_fast(kernel, block, slower);
    block->tier = slower;
    block->state->tier++;
    if (!dead) break;
  }
  double radius = tier_radius(kernel, block, block->tier);
  return wanted * radius > MAX_PHASE ? MAX_PHASE / radius : wanted;
}

static void guard_polynomial(const Block *block, const Rows *rows, int row, Polynomial *p) {
  const Entry *first = rows->entries + rows->start[row], *end = rows->entries + rows->start[row + 1];
  p->count = 1;
  for (int k = 0; k < block->seriesCount; k++) {
    const double *term = block->series + k * block->size;
    double value = 0, size = 0;
    for (const Entry *entry = first; entry < end; entry++) {
      double product = entry->value * term[entry->column];
      value += product;
      size += fabs(product);
    }
    p->c[k] = fabs(value) > CANCELLED * size ? value : 0;
    if (p->c[k] != 0) p->count = k + 1;
  }
}

// Each crossing that rounding alone seems to have made asks for a clearer one next time, up to a limit.
static double doubted_noise(const Block *block, double noise, double rawNoise) {
  const BlockState *state = block->state;
  int doubt = state->stalls + (int)larger(0, state->rushes - 2 * block->program->modes.count - SPARE_RUSHES);
  return doubt ? smaller(ldexp(noise, 2 * (int)smaller(doubt, MAX_DOUBT)),
                         larger(MOST_DOUBTED * noise, 4 * rawNoise))
               : noise;
}

// The x at which a guard fails, or NEVER. It must fall clearly below zero; the event is then at the zero.
// `shallow` tells whether the guard was never clear of its noise on the way.
static double guard_crossing(const Block *block, const Rows *rows, int row, double band, bool *shallow) {
  Polynomial p;
  guard_polynomial(block, rows, row, &p);
  p.c[0] += band;
  double lowest = p.c[0], leading = 0;
  for (int k = p.count - 1; k >= 1; k--) {
    lowest += smaller(p.c[k], 0);
    if (p.c[k] != 0) leading = p.c[k];
  }
  if (lowest >= 0) return NEVER;

  double noise = rows_bound(rows, row, block->noise);
  double rawNoise =
      rows == &block->tier->rows ? rows_bound(&block->topology->tier.rows, row, block->noise) : noise;
  noise += SPLIT_RESIDUE * rawNoise;
  if (noise == 0) noise = DBL_EPSILON * DBL_EPSILON * fabs(leading);
  double wider = doubted_noise(block, noise, rawNoise), clear = SHALLOW * larger(wider, rawNoise);
  bool doubted = (wider > noise || block->state->stalls) && p.c[0] <= wider;
  // A value that the choice of modes has just let stand again is noise, whatever left it there.
  if (doubted) noise = larger(wider, block->state->stalls > 1 ? -2 * p.c[0] : 0);

  // A guard may start below zero for the time that a dropped transient would have taken.
  *shallow = p.c[0] <= clear;
  if (p.c[0] < -(noise + rows_bound(rows, row, block->jitter)) &&
      polynomial_at(&p, smaller(1, block->tier->settling / block->seriesLength)) < 0)
    return 0;
  double level = smaller(p.c[0], 0) - CROSSING_DEPTH * noise;
  double x = lowest > level ? NEVER : polynomial_first_below(&p, level, 0);
  if (x == NEVER) return NEVER;
  *shallow = *shallow && polynomial_at(&p, x / 2) <= clear;
  return doubted ? x : polynomial_zero_before(&p, x);
}

static void find_crossing(Kernel *kernel, Block *block) {
  BlockState *state = block->state;
  const Topology *topology = block->topology;
  double first = NEVER;
  for (int g = 0; g < topology->guardCount; g++) {
    const Guard *guard = kernel->program.guards.at + topology->guards[g];
    if (!guard_applies(kernel, guard)) continue;
    int row = guard_row(block, g);
    Chatter *chatter = kernel->chatter + guard->mode;
    if (chatter->band > 0) sliding_expire(kernel, chatter);
    if (is_held(kernel, guard->mode)) {
      double x = wide_difference(wide(chatter->heldUntil), state->start) / state->length;
      if (x > 1 || x >= first) continue;
      first = x;
      state->shallow = false;
      state->guard = topology->guards[g];
      continue;
    }
    for (int shadow = 0; shadow <= kernel->dormant[topology->guards[g]]; shadow++) {
      const Rows *rows = shadow ? &topology->misfit : &block->tier->rows;
      if (shadow) row = topology->shadows + g;
      if (rows_dot(rows, row, block->z) >= rows_bound(rows, row, block->swing)) continue;
      bool shallow = false;
      double x = guard_crossing(block, rows, row, chatter->band, &shallow);
      // What only epsilon decides may have been overruled, and must then not hold up the run.
      bool overruled = (shadow || topology->faint[g]) && shallow &&
                       (x == 0 || state->stalls || state->rushes > block->program->modes.count);
      if (x >= first || overruled) continue;
      first = x;
      state->shallow = shallow;
      state->guard = topology->guards[g];
    }
  }
  state->crossing = first < NEVER ? first * state->length : INFINITY;
}

static void find_noise(Block *block) {
  for (int j = 0; j < block->size; j++)
    block->noise[j] = noise_fraction(block, j) * larger(block->peak[j], fabs(block->z[j]));
}

// A crossing within the noise is looked at again, with the noise that the flow brings in.
static void review_crossing(Kernel *kernel, Block *block) {
  double *sizes = kernel->scratch, time = smaller(block->state->length, block->state->reach) / 2;
  for (int j = 0; j < block->size; j++) sizes[j] = fabs(block->z[j]);
  spread_sizes(block, sizes, time);
  for (int j = 0; j < block->moving; j++)
    if (block->columns[j].kind <= COLUMN_STATE) block->peak[j] = larger(block->peak[j], sizes[j]);
  find_noise(block);
  find_crossing(kernel, block);
}

void piece_open(Kernel *kernel, Block *block) {
  BlockState *state = block->state;
  if (block->program->refresh.count) block_refresh(kernel, block);
  find_noise(block);

  double length = block->implicit ? wanted_length(kernel, block) : choose_length(kernel, block);
  if (block->implicit)
    radau_step(kernel, block, length);
  else if (block->program->terms.count)
    length = nonlinear_fit(kernel, block, length);
  else
    for (int i = 0; !piece_expand(kernel, block, length) && i < MAX_HALVINGS; i++) length /= 2;

  state->length = block->seriesLength;
  state->gathered = state->recorded = 0;
  state->status = BLOCK_MOVING;
  if (state->leapTime > 0) leap_add(block, 0);
  find_crossing(kernel, block);
  if (block->implicit && radau_step_to_crossing(kernel, block)) find_crossing(kernel, block);
  if (state->crossing < INFINITY && state->shallow) review_crossing(kernel, block);
  state->end = wide_add(state->start, wide(smaller(state->crossing, state->length)));
}
