// The FMI 3 functions that an exported FMU has beyond those of the kernel.
#include "export.h"

typedef void (*fmi3Callback)(void);

FMI3_PUBLIC const char *FMI_EXPORT(fmi3GetVersion)(void) { return "3.0"; }

// Only warnings and errors are logged, and those always.
FMI3_PUBLIC fmi3Status FMI_EXPORT(fmi3SetDebugLogging)(fmi3Instance instance, bool loggingOn, size_t count,
                                                       const char *const categories[]) {
  (void)loggingOn, (void)count, (void)categories;
  return instance ? fmi3OK : fmi3Error;
}

FMI3_PUBLIC fmi3Instance FMI_EXPORT(fmi3InstantiateCoSimulation)(
    const char *name, const char *token, const char *resourcePath, bool visible, bool loggingOn,
    bool eventModeUsed, bool earlyReturnAllowed, const fmi3ValueReference intermediateVariables[],
    size_t intermediateCount, void *environment, fmi3LogMessageCallback log,
    fmi3Callback intermediateUpdate) {
  (void)name, (void)visible, (void)loggingOn;
  (void)intermediateVariables, (void)intermediateCount, (void)intermediateUpdate;
  return export_instantiate(token, resourcePath, eventModeUsed, earlyReturnAllowed, environment, log);
}

static fmi3Instance refuse_interface(void *environment, fmi3LogMessageCallback log) {
  if (log) log(environment, fmi3Error, "logStatusError", "This FMU offers co-simulation only.");
  return NULL;
}

FMI3_PUBLIC fmi3Instance FMI_EXPORT(fmi3InstantiateModelExchange)(const char *name, const char *token,
                                                                  const char *resourcePath, bool visible,
                                                                  bool loggingOn, void *environment,
                                                                  fmi3LogMessageCallback log) {
  (void)name, (void)token, (void)resourcePath, (void)visible, (void)loggingOn;
  return refuse_interface(environment, log);
}

FMI3_PUBLIC fmi3Instance FMI_EXPORT(fmi3InstantiateScheduledExecution)(
    const char *name, const char *token, const char *resourcePath, bool visible, bool loggingOn,
    void *environment, fmi3LogMessageCallback log, fmi3Callback clockUpdate, fmi3Callback lockPreemption,
    fmi3Callback unlockPreemption) {
  (void)name, (void)token, (void)resourcePath, (void)visible, (void)loggingOn;
  (void)clockUpdate, (void)lockPreemption, (void)unlockPreemption;
  return refuse_interface(environment, log);
}

FMI3_PUBLIC fmi3Status FMI_EXPORT(fmi3GetIntervalDecimal)(fmi3Instance instance,
                                                          const fmi3ValueReference references[], size_t count,
                                                          double intervals[],
                                                          fmi3IntervalQualifier qualifiers[]) {
  for (size_t i = 0; i < count; i++) {
    uint64_t counter, resolution;
    if (fmi3GetIntervalFraction(instance, references + i, 1, &counter, &resolution, qualifiers + i) != fmi3OK)
      return fmi3Error;
    intervals[i] = (double)counter / (double)resolution;
  }
  return fmi3OK;
}

FMI3_PUBLIC fmi3Status FMI_EXPORT(fmi3GetShiftDecimal)(fmi3Instance instance,
                                                       const fmi3ValueReference references[], size_t count,
                                                       double shifts[]) {
  for (size_t i = 0; i < count; i++) {
    uint64_t counter, resolution;
    if (fmi3GetShiftFraction(instance, references + i, 1, &counter, &resolution) != fmi3OK) return fmi3Error;
    shifts[i] = (double)counter / (double)resolution;
  }
  return fmi3OK;
}
