// Most stiff transients are one real decay, such as a capacitor settling through an on resistance. Following
// one takes ten pieces. If it cannot bring a guard to zero and nothing is observing, the piece leaps it
// instead: z(t) is the slow tier's polynomial plus fast * exp(rate t), and the second part is worked out only
// if someone asks that early.
#include "kernel.h"

// Time constants after which the decay is below rounding.
#define DECAY_CONSTANTS 36.0
// The slow part counts as straight during the decay if that lasts no more than this fraction of its time
// scale.
#define STRAIGHT 0.1
// What is left beside the one decay must be below this fraction of the noise.
#define LEFT_OVER 0.25

static bool is_observed(const Kernel *kernel, const Block *block, double until) {
  const Accumulator *accumulator = kernel->program.accumulators.at + block->program->accumulators.first;
  double now = block->state->start.high;
  for (int i = 0; i < block->program->accumulators.count; i++, accumulator++) {
    double from = kernel->registers[accumulator->from],
           to = accumulator->kind == GATHER_AT ? from : kernel->registers[accumulator->to];
    if (from <= now + until + instant_of(kernel) && to >= now - instant_of(kernel)) return true;
  }
  return block->program->recorders.count > 0;
}

// The rate at which `fast` decays, or 0 if it is not one eigenvector of the flow.
static double decay_rate(const Block *block, const Tier *slower, const double *fast) {
  int clearest = -1;
  for (int j = 0; j < block->moving; j++)
    if (block->columns[j].kind <= COLUMN_STATE && fast[j] != 0 &&
        (clearest < 0 || fabs(fast[j]) * block->noise[clearest] > fabs(fast[clearest]) * block->noise[j]))
      clearest = j;
  if (clearest < 0) return 0;
  double rate = rows_dot(&block->tier->rows, clearest, fast) / fast[clearest];
  for (int j = 0; j < block->moving; j++) {
    double limit = LEFT_OVER * (rows_bound(&slower->fast, j, block->noise) + block->noise[j]);
    double off = block->columns[j].kind <= COLUMN_STATE
                     ? rows_dot(&block->tier->rows, j, fast) / rate - fast[j]
                     : fast[j];
    if (!(fabs(off) <= limit)) return 0;
  }
  return rate < 0 ? rate : 0;
}

// A guard holds at the start, and moves one way from there to its slow value. So it is safe if that stays
// positive.
static bool guards_are_safe(Kernel *kernel, const Block *block, const Tier *slower, double duration) {
  double *slope = kernel->scratch;
  for (int j = 0; j < block->size; j++)
    slope[j] = j < block->moving ? rows_dot(&slower->rows, j, block->z) : 0;
  for (int g = 0; g < block->topology->guardCount; g++) {
    int index = block->topology->guards[g], row = guard_row(block, g);
    if (!guard_applies(kernel, kernel->program.guards.at + index)) continue;
    if (kernel->dormant[index]) return false;
    if (rows_dot(&slower->rows, row, block->z) <
        2 * duration * larger(0, -rows_dot(&slower->rows, row, slope)))
      return false;
  }
  return true;
}

// Returns whether the next piece, which may be `wanted` long, can leap to the slower tier. If so, notes the
// decay.
bool leap_begin(Kernel *kernel, Block *block, const Tier *slower, double wanted) {
  if (block->program->terms.count || is_observed(kernel, block, slower->settling)) return false;
  for (int j = 0; j < block->size; j++)
    block->leap[j] = j < block->moving ? rows_dot(&slower->fast, j, block->z) : 0;
  double rate = decay_rate(block, slower, block->leap), duration = DECAY_CONSTANTS / -rate;
  if (rate == 0 || duration > slower->settling || duration > STRAIGHT * wanted ||
      duration * slower->radius > STRAIGHT)
    return false;
  if (!guards_are_safe(kernel, block, slower, duration)) return false;
  block->state->leapTime = duration;
  return true;
}

// Adds the decay to the slow part of z, which `view` holds.
void leap_add(Block *block, double offset) {
  double share = exp(-DECAY_CONSTANTS * offset / block->state->leapTime);
  for (int j = 0; j < block->moving; j++)
    if (block->columns[j].kind <= COLUMN_STATE) block->view[j] += share * block->leap[j];
}
