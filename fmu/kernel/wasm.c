// What the WebAssembly host needs beside the FMI functions: memory, and a way to pass the log callback.
#ifdef __wasm__
#include "fmi3.h"
#include <stdlib.h>

__attribute__((import_module("host"), import_name("log"))) void host_log(fmi3Status status,
                                                                         const char *message);

static void log_to_host(void *environment, fmi3Status status, const char *category, const char *message) {
  (void)environment, (void)category;
  host_log(status, message);
}

void *FMI_EXPORT(hostAllocate)(size_t size) { return malloc(size); }
void FMI_EXPORT(hostFree)(void *memory) { free(memory); }

fmi3Instance FMI_EXPORT(hostInstantiate)(const uint8_t *program, size_t size, bool eventModeUsed,
                                         bool earlyReturnAllowed) {
  return commutateInstantiate(program, size, eventModeUsed, earlyReturnAllowed, NULL, log_to_host);
}
#else
typedef int NothingOutsideWebAssembly;
#endif
