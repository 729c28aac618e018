// Makes an instance from the FMU's own program, for either version of FMI.
#include "export.h"
#include <stdio.h>
#include <string.h>

static void *refuse(void *environment, fmi3LogMessageCallback log, const char *format, const char *detail) {
  char message[MESSAGE_SIZE];
  snprintf(message, sizeof message, format, detail);
  if (log) log(environment, fmi3Error, "logStatusError", message);
  return NULL;
}

// The token that equations/compile.ts gives a program.
static bool token_fits(const char *token, const uint8_t *program, size_t size) {
  char own[64];
  snprintf(own, sizeof own, "commutate-%d-%lx", PROGRAM_VERSION, (unsigned long)checksum_of(program, size));
  return token && !strcmp(token, own);
}

fmi3Instance export_instantiate(const char *token, const char *folder, bool eventModeUsed,
                                bool earlyReturnAllowed, void *environment, fmi3LogMessageCallback log) {
  size_t size = 0;
  uint8_t *program = program_read(folder, &size);
  if (!program)
    return refuse(environment, log,
                  "Cannot read unit.program in \"%s\". Give the location of the unpacked FMU's resources.",
                  folder ? folder : "");
  bool fits = token_fits(token, program, size);
  fmi3Instance instance =
      commutateInstantiate(program, size, eventModeUsed, earlyReturnAllowed, environment, log);
  free(program);
  if (!instance || fits) return instance;
  fmi3FreeInstance(instance);
  return refuse(environment, log,
                "The token \"%s\" is that of another model. Use the model description of this FMU.",
                token ? token : "");
}

fmi3Status export_unsupported(fmi3Instance instance, const char *call) {
  return instance ? instance_refuse(instance, "This FMU does not offer %s.", call) : fmi3Error;
}

fmi3Status export_no_variables(fmi3Instance instance, size_t count, const char *type) {
  if (!instance) return fmi3Error;
  return count ? instance_refuse(instance, "This FMU has no variable of type %s.", type) : fmi3OK;
}
