// Getting and setting variables and clocks.
#include "fmi3-instance.h"

enum { READABLE = IN_INITIALIZATION | IN_EVENT | IN_STEP | IN_TERMINATED, MAX_DERIVATIVE_ORDER = 8 };

static const Port *port_of(Kernel *kernel, fmi3ValueReference reference, bool isClock) {
  const Port *ports = kernel->program.ports.at;
  if (reference < (uint32_t)kernel->program.ports.count && (ports[reference].kind == PORT_CLOCK) == isClock)
    return ports + reference;
  instance_refuse(kernel, "There is no %s with the value reference %u.",
                  isClock ? "clock" : "Float64 variable", (unsigned)reference);
  return NULL;
}

static bool counts_agree(Kernel *kernel, size_t count, size_t valueCount) {
  if (count != valueCount)
    instance_refuse(kernel, "All variables are scalars, so there must be one value for each.");
  return count == valueCount;
}

static void give(Kernel *kernel, fmi3ValueReference reference, double value, bool waiting) {
  Given *given = kernel->interface->ports + reference;
  if (given->waiting == waiting && given->value == value) return;
  if (kernel->interface->phase <= INITIALIZATION_MODE) kernel->evaluated = false;
  instance_undo_evaluation(kernel);
  kernel->interface->waitingCount += waiting - given->waiting;
  *given = (Given){value, waiting, true};
}

fmi3Status FMI_EXPORT(fmi3GetFloat64)(fmi3Instance instance, const fmi3ValueReference references[],
                                      size_t count, double values[], size_t valueCount) {
  Kernel *kernel = instance;
  if (!instance_allows(kernel, IN_INSTANTIATED | READABLE, __func__) ||
      !counts_agree(kernel, count, valueCount))
    return fmi3Error;
  for (size_t i = 0; i < count; i++) {
    const Port *port = port_of(kernel, references[i], false);
    if (!port) return fmi3Error;
    const Given *given = kernel->interface->ports + references[i];
    bool computed = port->kind == PORT_READ_ONLY || port->kind == PORT_STATE;
    if (computed) instance_evaluate(kernel);
    kernel->registers[TIME_REGISTER] = kernel->progress->now.high;
    values[i] = given->wasSet && !computed ? given->value : formula_value(kernel, port->value);
  }
  return fmi3OK;
}

fmi3Status FMI_EXPORT(fmi3SetFloat64)(fmi3Instance instance, const fmi3ValueReference references[],
                                      size_t count, const double values[], size_t valueCount) {
  Kernel *kernel = instance;
  if (!instance_allows(kernel, IN_INSTANTIATED | IN_INITIALIZATION | IN_EVENT | IN_STEP, __func__) ||
      !counts_agree(kernel, count, valueCount))
    return fmi3Error;
  for (size_t i = 0; i < count; i++) {
    const Port *port = port_of(kernel, references[i], false);
    if (!port) return fmi3Error;
    const char *name = text_at(kernel, port->name);
    const Given *given = kernel->interface->ports + references[i];
    if (port->kind == PORT_READ_ONLY)
      return instance_refuse(kernel, "%s is neither an input nor a parameter.", name);
    if (port->kind == PORT_FIXED && kernel->interface->phase > INITIALIZATION_MODE)
      return instance_refuse(
          kernel, "%s sets a period or a start value, so it can be changed only before the run.", name);
    if (isnan(values[i]) || (isinf(values[i]) && port->kind >= PORT_DISCRETE_INPUT))
      return instance_refuse(kernel, "%s cannot be set to %g.", name, values[i]);
    // A state or a polynomial input moves on by itself, so the same value again is news.
    bool moves = port->kind == PORT_STATE || (port->kind == PORT_CONTINUOUS_INPUT && port->target.block >= 0);
    if (moves || !given->wasSet || given->value != values[i]) give(kernel, references[i], values[i], true);
  }
  return fmi3OK;
}

// Offered when every continuous output is one probe: its code is then that one instruction.
fmi3Status FMI_EXPORT(fmi3GetOutputDerivatives)(fmi3Instance instance, const fmi3ValueReference references[],
                                                size_t count, const int32_t orders[], double values[],
                                                size_t valueCount) {
  Kernel *kernel = instance;
  if (!instance_allows(kernel, READABLE, __func__) || !counts_agree(kernel, count, valueCount))
    return fmi3Error;
  instance_evaluate(kernel);
  for (size_t i = 0; i < count; i++) {
    const Port *port = port_of(kernel, references[i], false);
    if (!port) return fmi3Error;
    const Instruction *code = kernel->program.code.at + port->value.code.first;
    if (port->value.code.count != 1 || code->opcode != OP_PROBE || orders[i] < 1 ||
        orders[i] > MAX_DERIVATIVE_ORDER)
      return instance_refuse(kernel, "%s has no derivative of order %d.", text_at(kernel, port->name),
                             (int)orders[i]);
    values[i] = block_probe_derivative(kernel, kernel->blocks + code->a, code->b, orders[i]);
  }
  return fmi3OK;
}

fmi3Status FMI_EXPORT(fmi3SetClock)(fmi3Instance instance, const fmi3ValueReference references[],
                                    size_t count, const bool values[]) {
  Kernel *kernel = instance;
  if (!instance_allows(kernel, IN_EVENT, __func__)) return fmi3Error;
  for (size_t i = 0; i < count; i++) {
    if (!port_of(kernel, references[i], true)) return fmi3Error;
    give(kernel, references[i], 0, values[i]);
  }
  return fmi3OK;
}

// `offset` counts registers from a clock's `ticks`.
static fmi3Status get_fractions(Kernel *kernel, const fmi3ValueReference references[], size_t count,
                                uint64_t counters[], uint64_t resolutions[], int offset) {
  if (!instance_allows(kernel, READABLE, "Reading a clock's timing")) return fmi3Error;
  if (kernel->interface->phase == INITIALIZATION_MODE) instance_evaluate(kernel);
  for (size_t i = 0; i < count; i++) {
    const Port *port = port_of(kernel, references[i], true);
    if (!port) return fmi3Error;
    const double *fraction = kernel->registers + kernel->program.timers.at[port->timer].ticks + offset;
    counters[i] = (uint64_t)smaller(fraction[0], 0x1p63);
    resolutions[i] = (uint64_t)fraction[1];
  }
  return fmi3OK;
}

fmi3Status FMI_EXPORT(fmi3GetIntervalFraction)(fmi3Instance instance, const fmi3ValueReference references[],
                                               size_t count, uint64_t counters[], uint64_t resolutions[],
                                               fmi3IntervalQualifier qualifiers[]) {
  Kernel *kernel = instance;
  fmi3Status status = get_fractions(kernel, references, count, counters, resolutions, 1);
  for (size_t i = 0; i < count && status == fmi3OK; i++)
    qualifiers[i] =
        kernel->interface->phase == INITIALIZATION_MODE ? fmi3IntervalChanged : fmi3IntervalUnchanged;
  return status;
}

fmi3Status FMI_EXPORT(fmi3GetShiftFraction)(fmi3Instance instance, const fmi3ValueReference references[],
                                            size_t count, uint64_t counters[], uint64_t resolutions[]) {
  return get_fractions(instance, references, count, counters, resolutions, 3);
}
