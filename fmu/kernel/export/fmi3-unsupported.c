// The standard wants every FMI 3 function to exist. These log that they have nothing to act on.
#include "export.h"

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

// The parameters are spelt out because WebAssembly checks the signature of a call. Any pointer is as good as
// another there.
// clang-format off
#define VARIABLES const fmi3ValueReference references[], size_t count
#define NO_VARIABLES(name, type, ...) \
  FMI3_PUBLIC fmi3Status FMI_EXPORT(name)(fmi3Instance instance, VARIABLES, __VA_ARGS__) { \
    return export_no_variables(instance, count, type); \
  }
#define UNSUPPORTED(name, ...) \
  FMI3_PUBLIC fmi3Status FMI_EXPORT(name)(__VA_ARGS__) { return export_unsupported(instance, #name); }
#define VALUES(Type) Type values[], size_t valueCount

NO_VARIABLES(fmi3GetFloat32, "Float32", VALUES(float))
NO_VARIABLES(fmi3SetFloat32, "Float32", VALUES(const float))
NO_VARIABLES(fmi3GetInt8, "Int8", VALUES(int8_t))
NO_VARIABLES(fmi3SetInt8, "Int8", VALUES(const int8_t))
NO_VARIABLES(fmi3GetUInt8, "UInt8", VALUES(uint8_t))
NO_VARIABLES(fmi3SetUInt8, "UInt8", VALUES(const uint8_t))
NO_VARIABLES(fmi3GetInt16, "Int16", VALUES(int16_t))
NO_VARIABLES(fmi3SetInt16, "Int16", VALUES(const int16_t))
NO_VARIABLES(fmi3GetUInt16, "UInt16", VALUES(uint16_t))
NO_VARIABLES(fmi3SetUInt16, "UInt16", VALUES(const uint16_t))
NO_VARIABLES(fmi3GetInt32, "Int32", VALUES(int32_t))
NO_VARIABLES(fmi3SetInt32, "Int32", VALUES(const int32_t))
NO_VARIABLES(fmi3GetUInt32, "UInt32", VALUES(uint32_t))
NO_VARIABLES(fmi3SetUInt32, "UInt32", VALUES(const uint32_t))
NO_VARIABLES(fmi3GetInt64, "Int64", VALUES(int64_t))
NO_VARIABLES(fmi3SetInt64, "Int64", VALUES(const int64_t))
NO_VARIABLES(fmi3GetUInt64, "UInt64", VALUES(uint64_t))
NO_VARIABLES(fmi3SetUInt64, "UInt64", VALUES(const uint64_t))
NO_VARIABLES(fmi3GetBoolean, "Boolean", VALUES(bool))
NO_VARIABLES(fmi3SetBoolean, "Boolean", VALUES(const bool))
NO_VARIABLES(fmi3GetString, "String", VALUES(const char *))
NO_VARIABLES(fmi3SetString, "String", VALUES(const char *const))
NO_VARIABLES(fmi3GetBinary, "Binary", size_t sizes[], VALUES(const uint8_t *))
NO_VARIABLES(fmi3SetBinary, "Binary", const size_t sizes[], VALUES(const uint8_t *const))
NO_VARIABLES(fmi3GetClock, "Clock with causality output", bool values[])

// A clock takes its timing from the parameters.
UNSUPPORTED(fmi3SetIntervalDecimal, fmi3Instance instance, VARIABLES, const double intervals[])
UNSUPPORTED(fmi3SetShiftDecimal, fmi3Instance instance, VARIABLES, const double shifts[])
UNSUPPORTED(fmi3SetIntervalFraction, fmi3Instance instance, VARIABLES, const uint64_t counters[], const uint64_t resolutions[])
UNSUPPORTED(fmi3SetShiftFraction, fmi3Instance instance, VARIABLES, const uint64_t counters[], const uint64_t resolutions[])

UNSUPPORTED(fmi3EnterConfigurationMode, fmi3Instance instance)
UNSUPPORTED(fmi3ExitConfigurationMode, fmi3Instance instance)
UNSUPPORTED(fmi3GetNumberOfVariableDependencies, fmi3Instance instance, fmi3ValueReference reference, size_t *count)
UNSUPPORTED(fmi3GetVariableDependencies, fmi3Instance instance, fmi3ValueReference reference, size_t elements[],
            fmi3ValueReference independents[], size_t independentElements[], int kinds[], size_t count)
UNSUPPORTED(fmi3GetDirectionalDerivative, fmi3Instance instance, VARIABLES, const fmi3ValueReference knowns[],
            size_t knownCount, const double seed[], size_t seedCount, VALUES(double))
UNSUPPORTED(fmi3GetAdjointDerivative, fmi3Instance instance, VARIABLES, const fmi3ValueReference knowns[],
            size_t knownCount, const double seed[], size_t seedCount, VALUES(double))

// Model exchange and scheduled execution.
UNSUPPORTED(fmi3EnterContinuousTimeMode, fmi3Instance instance)
UNSUPPORTED(fmi3CompletedIntegratorStep, fmi3Instance instance, bool noSetFMUStatePriorToCurrentPoint,
            bool *enterEventMode, bool *terminateSimulation)
UNSUPPORTED(fmi3SetTime, fmi3Instance instance, double time)
UNSUPPORTED(fmi3SetContinuousStates, fmi3Instance instance, VALUES(const double))
UNSUPPORTED(fmi3GetContinuousStates, fmi3Instance instance, VALUES(double))
UNSUPPORTED(fmi3GetContinuousStateDerivatives, fmi3Instance instance, VALUES(double))
UNSUPPORTED(fmi3GetNominalsOfContinuousStates, fmi3Instance instance, VALUES(double))
UNSUPPORTED(fmi3GetEventIndicators, fmi3Instance instance, VALUES(double))
UNSUPPORTED(fmi3GetNumberOfEventIndicators, fmi3Instance instance, size_t *count)
UNSUPPORTED(fmi3GetNumberOfContinuousStates, fmi3Instance instance, size_t *count)
UNSUPPORTED(fmi3ActivateModelPartition, fmi3Instance instance, fmi3ValueReference clock, double time)
// clang-format on
