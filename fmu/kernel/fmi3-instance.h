// What the files of the FMI 3 interface share.
#pragma once
#include "fmi3.h"
#include "kernel.h"

typedef struct {
  Kernel kernel;
  void *environment;
  fmi3LogMessageCallback log;
} Instance;

// Sets of phases in which a call is legal.
enum {
  IN_INSTANTIATED = 1 << INSTANTIATED,
  IN_INITIALIZATION = 1 << INITIALIZATION_MODE,
  IN_EVENT = 1 << EVENT_MODE,
  IN_STEP = 1 << STEP_MODE,
  IN_TERMINATED = 1 << TERMINATED,
};

// Logs the message and returns Error.
fmi3Status instance_refuse(Kernel *kernel, const char *format, ...);
bool instance_allows(Kernel *kernel, int phases, const char *call);
// Brings the outputs up to date with what was set, in a way that a later set can undo.
void instance_evaluate(Kernel *kernel);
void instance_undo_evaluation(Kernel *kernel);
