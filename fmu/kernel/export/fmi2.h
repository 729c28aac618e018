// The types of the FMI 2.0 C interface, declared from the standard's text, and an instance behind it.
#pragma once
#include "export.h"

// The first five values are those of FMI 3.
typedef fmi3Status fmi2Status;
typedef int fmi2Boolean;
typedef enum { fmi2ModelExchange, fmi2CoSimulation } fmi2Type;
typedef enum { fmi2DoStepStatus, fmi2PendingStatus, fmi2LastSuccessfulTime, fmi2Terminated } fmi2StatusKind;

typedef struct {
  void (*logger)(void *environment, const char *instanceName, fmi2Status status, const char *category,
                 const char *format, ...);
  void *(*allocateMemory)(size_t count, size_t size);
  void (*freeMemory)(void *memory);
  void (*stepFinished)(void *environment, fmi2Status status);
  void *environment;
} fmi2CallbackFunctions;

typedef struct {
  fmi3Instance instance;
  fmi2CallbackFunctions callbacks;
  double startTime, stopTime;
  bool stopTimeDefined;
  char name[];
} Component;

static inline fmi3Instance instance_of(const Component *component) {
  return component ? component->instance : NULL;
}

#define FMI2_FUNCTION(name) FMI_PUBLIC fmi2Status FMI_EXPORT(name)
