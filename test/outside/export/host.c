// A small importer, compiled against the standard's own headers. It prints one output after each step.
// The build defines TOKEN, RESOURCES and OUTPUT.
#include "fmi3Functions.h"
#include <stdio.h>

enum { STEPS = 28 };
#define STEP 250e-6

static void print_message(void *environment, fmi3Status status, const char *category, const char *message) {
  (void)environment, (void)status, (void)category;
  fprintf(stderr, "%s\n", message);
}

int main(void) {
  fmi3Instance instance = fmi3InstantiateCoSimulation("host", TOKEN, RESOURCES, false, false, false, false,
                                                      NULL, 0, NULL, print_message, NULL);
  if (!instance || fmi3EnterInitializationMode(instance, false, 0, 0, false, 0) ||
      fmi3ExitInitializationMode(instance))
    return 1;
  for (int i = 0; i < STEPS; i++) {
    const fmi3ValueReference output = OUTPUT;
    bool event, terminate, early;
    double time, value;
    if (fmi3DoStep(instance, i * STEP, STEP, true, &event, &terminate, &early, &time) ||
        fmi3GetFloat64(instance, &output, 1, &value, 1))
      return 1;
    printf("%.17g\n", value);
  }
  fmi3Terminate(instance);
  fmi3FreeInstance(instance);
  return 0;
}
