// A test FMU for FMI 2 and 3, co-simulation and model exchange: tau x' = gain u - x, y = x + direct u +
// offset. In model exchange, x falls to 0 whenever it reaches `limit`. The variables are listed in
// lag-fmu.ts.
#include <math.h>
#include <stdio.h>
#include <string.h>
#if VERSION == 2
#include "fmi2Functions.h"
#define F(name) fmi2##name
#define PICK(two, three) two
#define VALUE_COUNT
#else
#include "fmi3Functions.h"
#define F(name) fmi3##name
#define PICK(two, three) three
#define VALUE_COUNT , size_t valueCount
#endif

enum { TIME, U, X, RATE, Y, TAU, GAIN, DIRECT, OFFSET, LIMIT, MARGIN, CRASH, FAIL, STOP, FILED, REALS };
enum { LONGEST_ARRAY = 8 };

typedef struct {
  double real[REALS];
  int resets, flag, letters, size;
  signed char array[LONGEST_ARRAY];
  PICK(fmi2CallbackLogger, fmi3LogMessageCallback) log;
} Lag;

static void *create(const char *resources, PICK(fmi2CallbackLogger, fmi3LogMessageCallback) log) {
  Lag *lag = calloc(1, sizeof *lag);
  *lag = (Lag){.real = {[TAU] = 1, [GAIN] = 1, [LIMIT] = 1e9, [CRASH] = 1e9, [FAIL] = 1e9, [STOP] = 1e9},
               .size = 2,
               .log = log};
  char path[1024];
  snprintf(path, sizeof path, PICK("%s/number.txt", "%snumber.txt"), resources + PICK(strlen("file://"), 0));
  FILE *file = fopen(path, "r");
  if (file && fscanf(file, "%lf", &lag->real[FILED]) == 1) fclose(file);
  return lag;
}

static double *reals(void *instance) {
  double *r = ((Lag *)instance)->real;
  r[RATE] = (r[GAIN] * r[U] - r[X]) / r[TAU];
  r[Y] = r[X] + r[DIRECT] * r[U] + r[OFFSET];
  r[MARGIN] = r[LIMIT] - r[X];
  return r;
}

static F(Status) step(Lag *lag, double time, double h) {
  double *r = lag->real;
  if (time + h > r[CRASH]) __builtin_trap();
  if (time + h > r[FAIL]) {
    PICK(lag->log(0, "", fmi2Error, "", "Too hot by %d K.", 7),
         lag->log(0, fmi3Error, "", "Too hot by 7 K."));
    return F(Error);
  }
  r[X] -= (r[GAIN] * r[U] - r[X]) * expm1(-h / r[TAU]);
  r[TIME] = time + h;
  return F(OK);
}

static void handleEvent(Lag *lag) {
  if (reals(lag)[MARGIN] > 0) return;
  lag->real[X] = 0;
  lag->resets++;
}

#define EACH(action)                                                                                         \
  {                                                                                                          \
    for (size_t i = 0; i < count; i++) action;                                                               \
    return F(OK);                                                                                            \
  }
#define DO(action)                                                                                           \
  {                                                                                                          \
    action;                                                                                                  \
    return F(OK);                                                                                            \
  }
#define LIST void *c, const F(ValueReference) references[], size_t count
#define LAG ((Lag *)c)

// clang-format off
void F(FreeInstance)(void *c) { free(c); }
F(Status) F(ExitInitializationMode)(void *c) DO()
F(Status) F(Terminate)(void *c) DO()
F(Status) F(EnterEventMode)(void *c) DO()
F(Status) F(EnterContinuousTimeMode)(void *c) DO()
F(Status) F(SetTime)(void *c, double time) DO(LAG->real[TIME] = time)
F(Status) F(SetContinuousStates)(void *c, const double x[], size_t count) DO(LAG->real[X] = x[0])
F(Status) F(GetContinuousStates)(void *c, double x[], size_t count) DO(x[0] = LAG->real[X])
F(Status) F(GetNominalsOfContinuousStates)(void *c, double x[], size_t count) DO(x[0] = 1)
F(Status) F(GetEventIndicators)(void *c, double z[], size_t count) DO(z[0] = reals(c)[MARGIN])
F(Status) F(CompletedIntegratorStep)(void *c, F(Boolean) final, F(Boolean) *event, F(Boolean) *end) DO(*event = *end = 0)
F(Status) PICK(fmi2GetDerivatives, fmi3GetContinuousStateDerivatives)(void *c, double x[], size_t count) DO(x[0] = reals(c)[RATE])
F(Status) PICK(fmi2GetReal, fmi3GetFloat64)(LIST, double values[] VALUE_COUNT) EACH(values[i] = reals(c)[references[i]])
F(Status) PICK(fmi2SetReal, fmi3SetFloat64)(LIST, const double values[] VALUE_COUNT) EACH(LAG->real[references[i]] = values[i])
F(Status) PICK(fmi2GetInteger, fmi3GetInt32)(LIST, int values[] VALUE_COUNT) EACH(values[i] = references[i] == 20 ? LAG->resets : LAG->letters)
F(Status) F(GetBoolean)(LIST, F(Boolean) values[] VALUE_COUNT) EACH(values[i] = !LAG->flag)
F(Status) F(SetBoolean)(LIST, const F(Boolean) values[] VALUE_COUNT) EACH(LAG->flag = values[i])
F(Status) F(SetString)(LIST, const F(String) values[] VALUE_COUNT) EACH(LAG->letters = strlen(values[i]))
F(Status) PICK(fmi2GetFMUstate, fmi3GetFMUState)(void *c, void **state) DO(*state = memcpy(*state ? *state : malloc(sizeof(Lag)), c, sizeof(Lag)))
F(Status) PICK(fmi2SetFMUstate, fmi3SetFMUState)(void *c, void *state) DO(memcpy(c, state, offsetof(Lag, log)))
F(Status) PICK(fmi2FreeFMUstate, fmi3FreeFMUState)(void *c, void **state) DO(free(*state); *state = 0)
F(Status) PICK(fmi2SerializedFMUstateSize, fmi3SerializedFMUStateSize)(void *c, void *state, size_t *size) DO(*size = sizeof(Lag))
F(Status) PICK(fmi2SerializeFMUstate, fmi3SerializeFMUState)(void *c, void *state, F(Byte) bytes[], size_t size) DO(memcpy(bytes, state, size))
F(Status) PICK(fmi2DeSerializeFMUstate, fmi3DeserializeFMUState)(void *c, const F(Byte) bytes[], size_t size, void **state) DO(*state = memcpy(malloc(size), bytes, size))

#if VERSION == 2
void *fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources, const fmi2CallbackFunctions *callbacks, int visible, int logging) { return create(resources, callbacks->logger); }
fmi2Status fmi2SetupExperiment(void *c, int tolerant, double tolerance, double start, int stops, double stop) DO()
fmi2Status fmi2EnterInitializationMode(void *c) DO()
fmi2Status fmi2NewDiscreteStates(void *c, fmi2EventInfo *info) DO(handleEvent(c); *info = (fmi2EventInfo){0})
fmi2Status fmi2DoStep(void *c, double time, double h, int final) { return time + h > LAG->real[STOP] ? fmi2Discard : step(c, time, h); }
fmi2Status fmi2GetBooleanStatus(void *c, const fmi2StatusKind kind, int *value) DO(*value = kind == fmi2Terminated)
fmi2Status fmi2GetRealStatus(void *c, const fmi2StatusKind kind, double *value) DO(*value = LAG->real[TIME])
#else
void *fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources, bool visible, bool logging, void *environment, fmi3LogMessageCallback log) { return create(resources, log); }
void *fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, bool visible, bool logging, bool events, bool early, const fmi3ValueReference *required, size_t count, void *environment, fmi3LogMessageCallback log, fmi3IntermediateUpdateCallback update) { return create(resources, log); }
fmi3Status fmi3EnterInitializationMode(void *c, bool tolerant, double tolerance, double start, bool stops, double stop) DO()
fmi3Status fmi3EnterConfigurationMode(void *c) DO()
fmi3Status fmi3ExitConfigurationMode(void *c) DO()
fmi3Status fmi3UpdateDiscreteStates(void *c, bool *again, bool *end, bool *nominals, bool *values, bool *timed, double *time) DO(handleEvent(c); *again = *end = *timed = false)
fmi3Status fmi3DoStep(void *c, double time, double h, bool final, bool *event, bool *end, bool *early, double *reached) { *end = time + h > LAG->real[STOP]; *reached = time; return *end ? fmi3OK : step(c, time, h); }
fmi3Status fmi3SetUInt64(LIST, const uint64_t values[], size_t valueCount) DO(LAG->size = values[0])
fmi3Status fmi3SetInt8(LIST, const int8_t values[], size_t valueCount) { memcpy(LAG->array, values, valueCount); return valueCount == (size_t)LAG->size ? fmi3OK : fmi3Error; }
fmi3Status fmi3GetFloat32(LIST, float values[], size_t valueCount) DO(for (size_t i = 0; i < valueCount; i++) values[i] = LAG->array[i] / 2.f)
#endif
