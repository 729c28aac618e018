// A small importer, compiled against the standard's own headers. It prints one output after each step.
// The build defines TOKEN, RESOURCES and OUTPUT. On Windows it loads windows.dll; elsewhere it is linked.
#include "fmi3Functions.h"
#include <stdio.h>

#ifdef _WIN32
#include <windows.h>
#define CALL(name) ((name##TYPE *)GetProcAddress(LoadLibraryA(".\\windows.dll"), #name))
#else
#define CALL(name) name
#endif

enum { STEPS = 28 };
#define STEP 250e-6

static void print_message(void *environment, fmi3Status status, const char *category, const char *message) {
  (void)environment, (void)status, (void)category;
  fprintf(stderr, "%s\n", message);
}

int main(void) {
  fmi3Instance instance = CALL(fmi3InstantiateCoSimulation)("host", TOKEN, RESOURCES, false, false, false,
                                                            false, NULL, 0, NULL, print_message, NULL);
  if (!instance || CALL(fmi3EnterInitializationMode)(instance, false, 0, 0, false, 0) ||
      CALL(fmi3ExitInitializationMode)(instance))
    return 1;
  for (int i = 0; i < STEPS; i++) {
    const fmi3ValueReference output = OUTPUT;
    bool event, terminate, early;
    double time, value;
    if (CALL(fmi3DoStep)(instance, i * STEP, STEP, true, &event, &terminate, &early, &time) ||
        CALL(fmi3GetFloat64)(instance, &output, 1, &value, 1))
      return 1;
    printf("%.17g\n", value);
  }
  CALL(fmi3Terminate)(instance);
  CALL(fmi3FreeInstance)(instance);
  return 0;
}
