// FMI 2 co-simulation as FMI 3 without Event Mode: making an instance, running it and saving it.
#include "fmi2.h"
#include <string.h>

// FMI 2 reads a message as a printf format, in which # begins the reference of a variable.
static void log_to_fmi2(void *environment, fmi3Status status, const char *category, const char *message) {
  const Component *component = environment;
  char format[2 * MESSAGE_SIZE + 1], *at = format;
  for (; *message && at < format + 2 * MESSAGE_SIZE - 1; message++) {
    if (*message == '%' || *message == '#') *at++ = *message;
    *at++ = *message;
  }
  *at = 0;
  if (component->callbacks.logger)
    component->callbacks.logger(component->callbacks.environment, component->name, status, category, format);
}

static int hex_digit(char c) {
  if (c >= '0' && c <= '9') return c - '0';
  return (c | ' ') >= 'a' && (c | ' ') <= 'f' ? (c | ' ') - 'a' + 10 : -1;
}

// Takes file:///x, file://localhost/x, file:/x, file://server/x and a plain path. The caller frees the
// result.
static char *path_of(const char *uri) {
  if (!uri) return NULL;
  char *path = ALLOCATE(char, strlen(uri) + 1), *at = path;
  if (strncmp(uri, "file:", strlen("file:"))) return strcpy(path, uri);
  uri += strlen("file:");
  if (!strncmp(uri, "///", strlen("///")))
    uri += strlen("//");
  else if (!strncmp(uri, "//localhost/", strlen("//localhost/")))
    uri += strlen("//localhost");
  for (; *uri; uri++) {
    bool escaped = *uri == '%' && hex_digit(uri[1]) >= 0 && hex_digit(uri[2]) >= 0;
    *at++ = escaped ? (char)(16 * hex_digit(uri[1]) + hex_digit(uri[2])) : *uri;
    if (escaped) uri += 2;
  }
#ifdef _WIN32
  size_t slashes = strspn(path, "/");
  bool hasDrive = path[slashes] && path[slashes + 1] == ':';
  if (hasDrive) memmove(path, path + slashes, strlen(path + slashes) + 1);
#endif
  return path;
}

FMI_PUBLIC const char *FMI_EXPORT(fmi2GetVersion)(void) { return "2.0"; }
FMI_PUBLIC const char *FMI_EXPORT(fmi2GetTypesPlatform)(void) { return "default"; }

FMI_PUBLIC Component *FMI_EXPORT(fmi2Instantiate)(const char *name, fmi2Type type, const char *guid,
                                                  const char *resourceLocation,
                                                  const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                                                  fmi2Boolean loggingOn) {
  (void)visible, (void)loggingOn;
  if (!name) name = "";
  Component *component = allocate_zeroed(sizeof(Component) + strlen(name) + 1, 1);
  strcpy(component->name, name);
  if (callbacks) component->callbacks = *callbacks;
  char *folder = path_of(resourceLocation);
  if (type == fmi2CoSimulation)
    component->instance = export_instantiate(guid, folder, false, false, component, log_to_fmi2);
  else
    log_to_fmi2(component, fmi3Error, "logStatusError", "This FMU offers co-simulation only.");
  free(folder);
  if (component->instance) return component;
  free(component);
  return NULL;
}

FMI_PUBLIC void FMI_EXPORT(fmi2FreeInstance)(Component *component) {
  fmi3FreeInstance(instance_of(component));
  free(component);
}

// Only warnings and errors are logged, and those always.
FMI2_FUNCTION(fmi2SetDebugLogging)(Component *component, fmi2Boolean loggingOn, size_t count,
                                   const char *const categories[]) {
  (void)loggingOn, (void)count, (void)categories;
  return component ? fmi3OK : fmi3Error;
}

FMI2_FUNCTION(fmi2SetupExperiment)(Component *component, fmi2Boolean toleranceDefined, double tolerance,
                                   double startTime, fmi2Boolean stopTimeDefined, double stopTime) {
  (void)toleranceDefined, (void)tolerance;
  if (!instance_allows(instance_of(component), IN_INSTANTIATED, __func__)) return fmi3Error;
  component->startTime = startTime;
  component->stopTimeDefined = stopTimeDefined;
  component->stopTime = stopTime;
  return fmi3OK;
}

FMI2_FUNCTION(fmi2EnterInitializationMode)(Component *component) {
  if (!component) return fmi3Error;
  return fmi3EnterInitializationMode(component->instance, false, 0, component->startTime,
                                     component->stopTimeDefined, component->stopTime);
}

FMI2_FUNCTION(fmi2ExitInitializationMode)(Component *component) {
  return fmi3ExitInitializationMode(instance_of(component));
}

FMI2_FUNCTION(fmi2DoStep)(Component *component, double currentTime, double stepSize,
                          fmi2Boolean noSetFMUStatePriorToCurrentPoint) {
  bool eventHandlingNeeded, terminateSimulation, earlyReturn;
  double reached;
  return fmi3DoStep(instance_of(component), currentTime, stepSize, noSetFMUStatePriorToCurrentPoint,
                    &eventHandlingNeeded, &terminateSimulation, &earlyReturn, &reached);
}

FMI2_FUNCTION(fmi2Terminate)(Component *component) { return fmi3Terminate(instance_of(component)); }

FMI2_FUNCTION(fmi2Reset)(Component *component) {
  if (!component) return fmi3Error;
  component->startTime = 0;
  component->stopTimeDefined = false;
  return fmi3Reset(component->instance);
}

FMI2_FUNCTION(fmi2GetFMUstate)(Component *component, fmi3FMUState *state) {
  return fmi3GetFMUState(instance_of(component), state);
}

FMI2_FUNCTION(fmi2SetFMUstate)(Component *component, fmi3FMUState state) {
  return fmi3SetFMUState(instance_of(component), state);
}

FMI2_FUNCTION(fmi2FreeFMUstate)(Component *component, fmi3FMUState *state) {
  return fmi3FreeFMUState(instance_of(component), state);
}

FMI2_FUNCTION(fmi2SerializedFMUstateSize)(Component *component, fmi3FMUState state, size_t *size) {
  return fmi3SerializedFMUStateSize(instance_of(component), state, size);
}

FMI2_FUNCTION(fmi2SerializeFMUstate)(Component *component, fmi3FMUState state, uint8_t bytes[], size_t size) {
  return fmi3SerializeFMUState(instance_of(component), state, bytes, size);
}

FMI2_FUNCTION(fmi2DeSerializeFMUstate)(Component *component, const uint8_t bytes[], size_t size,
                                       fmi3FMUState *state) {
  return fmi3DeserializeFMUState(instance_of(component), bytes, size, state);
}
