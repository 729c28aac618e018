// The register machine that evaluates formulas, in doubles and in exact numbers.
#include "kernel.h"

static double interpolate(const Kernel *kernel, const Table *table, const int32_t *coordinates) {
  const double *registers = kernel->registers;
  const int32_t *lists = kernel->program.lists.at;
  double weights[MAX_TABLE_AXES], corners[1 << MAX_TABLE_AXES];
  int strides[MAX_TABLE_AXES], used = 0, origin = table->values.first;

  for (int d = 0, stride = 1; d < table->axes.count; d++) {
    Range axis = kernel->program.axes.at[table->axes.first + d];
    const int32_t *points = lists + axis.first;
    if (axis.count > 1) {
      double x = registers[coordinates[d]];
      int low = 0, high = axis.count - 1;
      while (high - low > 1) {
        int middle = (low + high) / 2;
        *(x >= registers[points[middle]] ? &low : &high) = middle;
      }
      weights[used] = (x - registers[points[low]]) / (registers[points[high]] - registers[points[low]]);
      strides[used++] = stride;
      origin += low * stride;
    }
    stride *= axis.count;
  }
  for (int corner = 0; corner < 1 << used; corner++) {
    int index = origin;
    for (int d = 0; d < used; d++) index += (corner >> d & 1) * strides[d];
    corners[corner] = registers[lists[index]];
  }
  for (int d = used - 1; d >= 0; d--)
    for (int corner = 0; corner < 1 << d; corner++)
      corners[corner] += weights[d] * (corners[corner + (1 << d)] - corners[corner]);
  return corners[0];
}

static int element_register(const Kernel *kernel, int table, double index) {
  Range values = kernel->program.tables.at[table].values;
  return kernel->program.lists.at[values.first + (index > 0 ? (int)smaller(index, values.count - 1) : 0)];
}

static double function_of(Opcode opcode, double a, double b) {
  switch (opcode) {
  case OP_POW: return pow(a, b);
  case OP_SQRT: return sqrt(a);
  case OP_EXP: return exp(a);
  case OP_LOG: return log(a);
  case OP_LOG10: return log10(a);
  case OP_SIN: return sin(a);
  case OP_COS: return cos(a);
  case OP_TAN: return tan(a);
  case OP_ASIN: return asin(a);
  case OP_ACOS: return acos(a);
  case OP_ATAN: return atan(a);
  case OP_ATAN2: return atan2(a, b);
  case OP_SINH: return sinh(a);
  case OP_COSH: return cosh(a);
  case OP_TANH: return tanh(a);
  case OP_ASINH: return asinh(a);
  default: return NAN;
  }
}

// Newton's method follows an exponential's tangent. After a long move, the next tangent is taken where the
// exponential has the value that the last one promised (Nagel's junction limiting).
static double limit_exponent(double wanted, double last) {
  double base = larger(last, 0), move = wanted - base;
  if (move > 1) return base + log(1 + move);
  return fabs(1 + move) < 0.5 && last > 1 ? larger(0, base + log(fabs(1 + move))) : wanted;
}

void code_run(Kernel *kernel, Range code) {
  double *r = kernel->registers;
  const Program *program = &kernel->program;
  for (const Instruction *i = program->code.at + code.first, *end = i + code.count; i < end; i++) {
    double result;
    switch ((Opcode)i->opcode) {
    case OP_ADD: result = r[i->a] + r[i->b]; break;
    case OP_SUB: result = r[i->a] - r[i->b]; break;
    case OP_MUL: result = r[i->a] * r[i->b]; break;
    case OP_DIV: result = r[i->a] / r[i->b]; break;
    case OP_NEG: result = -r[i->a]; break;
    case OP_SELECT: result = r[r[i->a] != 0 ? i->b : i->c]; break;
    case OP_GT: result = r[i->a] > r[i->b]; break;
    case OP_GE: result = r[i->a] >= r[i->b]; break;
    case OP_EQ: result = r[i->a] == r[i->b]; break;
    case OP_AND: result = r[i->a] != 0 && r[i->b] != 0; break;
    case OP_OR: result = r[i->a] != 0 || r[i->b] != 0; break;
    case OP_NOT: result = r[i->a] == 0; break;
    case OP_MIN: result = isnan(r[i->a]) ? NAN : smaller(r[i->a], r[i->b]); break;
    case OP_MAX: result = isnan(r[i->a]) ? NAN : larger(r[i->a], r[i->b]); break;
    case OP_ABS: result = fabs(r[i->a]); break;
    case OP_FLOOR: result = floor(r[i->a]); break;
    case OP_MOD: result = r[i->a] - r[i->b] * floor(r[i->a] / r[i->b]); break;
    case OP_LIMIT: result = limit_exponent(r[i->a], r[i->target]); break;
    case OP_STIFF:
    case OP_COPY: result = r[i->a]; break;
    case OP_ELEMENT: result = r[element_register(kernel, i->a, r[i->b])]; break;
    case OP_LOOKUP: result = interpolate(kernel, program->tables.at + i->a, program->lists.at + i->b); break;
    case OP_PROBE: result = block_probe(kernel, kernel->blocks + i->a, i->b); break;
    case OP_IMPULSE: result = jump_impulse(kernel->blocks + i->a, i->b); break;
    case OP_GATHER:
      observe_gather(kernel, kernel->blocks + i->a, block_offset(kernel, kernel->blocks + i->a));
      result = r[i->b];
      break;
    default: result = function_of((Opcode)i->opcode, r[i->a], r[i->b]);
    }
    r[i->target] = result;
  }
}

// The size of what went into the last value of a formula. Its rounding error is some roundings of that.
double formula_magnitude(Kernel *kernel, Formula formula) {
  const double *r = kernel->registers;
  double *m = kernel->magnitudes;
  for (const Instruction *i = kernel->program.code.at + formula.code.first, *end = i + formula.code.count;
       i < end; i++) {
    double carried = 0;
    if (i->opcode == OP_PROBE) {
      const Block *block = kernel->blocks + i->a;
      carried = rows_bound(&block->tier->rows, probe_row(block, i->b), block->peak);
    } else if (i->opcode == OP_SELECT) {
      carried = m[r[i->a] != 0 ? i->b : i->c];
    } else if (i->opcode == OP_ADD || i->opcode == OP_SUB) {
      carried = larger(m[i->a], fabs(r[i->a])) + larger(m[i->b], fabs(r[i->b]));
    } else if (i->opcode == OP_MUL) {
      carried = larger(m[i->a] * fabs(r[i->b]), m[i->b] * fabs(r[i->a]));
    } else if (i->opcode == OP_DIV && r[i->b] != 0) {
      carried = m[i->a] / fabs(r[i->b]);
    } else if (i->opcode == OP_NEG || i->opcode == OP_ABS) {
      carried = m[i->a];
    }
    m[i->target] = larger(carried, fabs(r[i->target]));
  }
  return m[formula.result] < INFINITY ? m[formula.result] : 0;
}

Exact register_exact(Kernel *kernel, int index) {
  if (!kernel->exactKnown[index]) kernel->exact[index] = exact_from(kernel->registers[index]);
  // State registers change behind our back, so they are converted each time.
  kernel->exactKnown[index] = index >= kernel->header->savedCount;
  return kernel->exact[index];
}

static bool exact_result(Kernel *kernel, const Instruction *i, Exact *result) {
  const double *r = kernel->registers;
  if (i->opcode == OP_SELECT || i->opcode == OP_ELEMENT) {
    int chosen = i->opcode == OP_ELEMENT ? element_register(kernel, i->a, r[i->b])
                 : r[i->a] != 0          ? i->b
                                         : i->c;
    *result = register_exact(kernel, chosen);
    return true;
  }
  if (i->opcode > OP_NEG) return false;
  Exact a = register_exact(kernel, i->a), b = i->opcode == OP_NEG ? a : register_exact(kernel, i->b);
  if (!isfinite(r[i->target]) || !isfinite(a.value.high) || !isfinite(b.value.high)) return false;
  switch (i->opcode) {
  case OP_ADD: *result = exact_add(a, b); break;
  case OP_SUB: *result = exact_add(a, exact_negate(b)); break;
  case OP_MUL: *result = exact_multiply(a, b); break;
  case OP_DIV: *result = exact_multiply(a, exact_reciprocal(b)); break;
  default: *result = exact_negate(a);
  }
  return true;
}

// Arithmetic is done exactly. Any other result is taken as the double that `code_run` gives.
void code_run_exact(Kernel *kernel, Range code) {
  code_run(kernel, code);
  for (const Instruction *i = kernel->program.code.at + code.first, *end = i + code.count; i < end; i++)
    kernel->exactKnown[i->target] = exact_result(kernel, i, kernel->exact + i->target);
}
