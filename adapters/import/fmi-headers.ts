import { NUMBER_TYPES, type Declaration } from "./declaration.js";

// A source FMU leaves it to the importer to supply the standard's headers. They are written here from its text.
// In these tables, `$` stands for `fmi2` or `fmi3`. Functions keep their bare names: any prefix is dropped.

type Version = Declaration["fmiVersion"];

const TYPES_2 = `
#define $TypesPlatform "default"
#define $Version "2.0"
#define $True 1
#define $False 0
typedef void *$Component, *$ComponentEnvironment, *$FMUstate;
typedef unsigned int $ValueReference;
typedef double $Real;
typedef int $Integer, $Boolean;
typedef char $Char, $Byte;
typedef const $Char *$String;
typedef enum { $OK, $Warning, $Discard, $Error, $Fatal, $Pending } $Status;
typedef enum { $ModelExchange, $CoSimulation } $Type;
typedef enum { $DoStepStatus, $PendingStatus, $LastSuccessfulTime, $Terminated } $StatusKind;
typedef void (*$CallbackLogger)($ComponentEnvironment, $String, $Status, $String, $String, ...);
typedef void *(*$CallbackAllocateMemory)(size_t, size_t);
typedef void (*$CallbackFreeMemory)(void *);
typedef void (*$StepFinished)($ComponentEnvironment, $Status);
typedef struct {
  $CallbackLogger logger; $CallbackAllocateMemory allocateMemory; $CallbackFreeMemory freeMemory;
  $StepFinished stepFinished; $ComponentEnvironment componentEnvironment;
} $CallbackFunctions;
typedef struct {
  $Boolean newDiscreteStatesNeeded, terminateSimulation, nominalsOfContinuousStatesChanged,
    valuesOfContinuousStatesChanged, nextEventTimeDefined;
  $Real nextEventTime;
} $EventInfo;`;

const TYPES_3 = `
#define $Version "3.0"
#define $True true
#define $False false
#define $ClockActive true
#define $ClockInactive false
typedef void *$Instance, *$InstanceEnvironment, *$FMUState;
typedef uint32_t $ValueReference;
typedef float $Float32;
typedef double $Float64;
${[8, 16, 32, 64].map((bits) => `typedef int${bits}_t $Int${bits}; typedef uint${bits}_t $UInt${bits};`).join("\n")}
typedef bool $Boolean, $Clock;
typedef char $Char;
typedef const $Char *$String;
typedef uint8_t $Byte;
typedef const $Byte *$Binary;
typedef enum { $OK, $Warning, $Discard, $Error, $Fatal } $Status;
typedef enum { $Independent, $Constant, $Fixed, $Tunable, $Discrete, $Dependent } $DependencyKind;
typedef enum { $IntervalNotYetKnown, $IntervalUnchanged, $IntervalChanged } $IntervalQualifier;
typedef void (*$LogMessageCallback)($InstanceEnvironment, $Status, $String, $String);
typedef void (*$ClockUpdateCallback)($InstanceEnvironment);
typedef void (*$IntermediateUpdateCallback)($InstanceEnvironment, double, bool, bool, bool, bool, bool *, double *);
typedef void (*$LockPreemptionCallback)(void);
typedef void (*$UnlockPreemptionCallback)(void);`;

const LIST = "const $ValueReference *, size_t";
const ARRAY = "double *, size_t";

/** The arguments after the instance, of the functions that give a status and are alike in both versions. */
const shared = (state: string): Record<string, string> => ({
  SetDebugLogging: "$Boolean, size_t, const $String *",
  ExitInitializationMode: "",
  Terminate: "",
  Reset: "",
  EnterEventMode: "",
  EnterContinuousTimeMode: "",
  CompletedIntegratorStep: "$Boolean, $Boolean *, $Boolean *",
  SetTime: "double",
  SetContinuousStates: `const ${ARRAY}`,
  GetContinuousStates: ARRAY,
  GetEventIndicators: ARRAY,
  GetNominalsOfContinuousStates: ARRAY,
  [`Get${state}`]: `$${state} *`,
  [`Set${state}`]: `$${state}`,
  [`Free${state}`]: `$${state} *`,
  [`Serialized${state}Size`]: `$${state}, size_t *`,
  [`Serialize${state}`]: `$${state}, $Byte *, size_t`,
});

const accessors = (types: readonly string[], last: string): Record<string, string> =>
  Object.fromEntries(
    types.flatMap((type) => [
      [`Get${type}`, `${LIST}, $${type} *${last}`],
      [`Set${type}`, `${LIST}, const $${type} *${last}`],
    ]),
  );

const STATUS_FUNCTIONS: Record<Version, Record<string, string>> = {
  "2.0": {
    ...shared("FMUstate"),
    ...accessors(["Real", "Integer", "Boolean", "String"], ""),
    ...Object.fromEntries(
      ["Real", "Integer", "Boolean", "String"].map((type) => [
        `Get${type}Status`,
        `const $StatusKind, $${type} *`,
      ]),
    ),
    GetStatus: "const $StatusKind, $Status *",
    SetupExperiment: "$Boolean, double, double, $Boolean, double",
    EnterInitializationMode: "",
    DeSerializeFMUstate: "const $Byte *, size_t, $FMUstate *",
    GetDirectionalDerivative: `${LIST}, ${LIST}, const double *, double *`,
    NewDiscreteStates: "$EventInfo *",
    GetDerivatives: ARRAY,
    SetRealInputDerivatives: `${LIST}, const int *, const double *`,
    GetRealOutputDerivatives: `${LIST}, const int *, double *`,
    DoStep: "double, double, $Boolean",
    CancelStep: "",
  },
  "3.0": {
    ...shared("FMUState"),
    ...accessors([...NUMBER_TYPES, "String"], ", size_t"),
    ...accessors(["Clock"], ""),
    GetBinary: `${LIST}, size_t *, $Binary *, size_t`,
    SetBinary: `${LIST}, const size_t *, const $Binary *, size_t`,
    EnterInitializationMode: "bool, double, double, bool, double",
    GetNumberOfVariableDependencies: "$ValueReference, size_t *",
    GetVariableDependencies:
      "$ValueReference, size_t *, $ValueReference *, size_t *, $DependencyKind *, size_t",
    DeserializeFMUState: "const $Byte *, size_t, $FMUState *",
    GetDirectionalDerivative: `${LIST}, ${LIST}, const ${ARRAY}, ${ARRAY}`,
    GetAdjointDerivative: `${LIST}, ${LIST}, const ${ARRAY}, ${ARRAY}`,
    EnterConfigurationMode: "",
    ExitConfigurationMode: "",
    GetIntervalDecimal: `${LIST}, double *, $IntervalQualifier *`,
    GetIntervalFraction: `${LIST}, uint64_t *, uint64_t *, $IntervalQualifier *`,
    GetShiftDecimal: `${LIST}, double *`,
    GetShiftFraction: `${LIST}, uint64_t *, uint64_t *`,
    SetIntervalDecimal: `${LIST}, const double *`,
    SetIntervalFraction: `${LIST}, const uint64_t *, const uint64_t *`,
    SetShiftDecimal: `${LIST}, const double *`,
    SetShiftFraction: `${LIST}, const uint64_t *, const uint64_t *`,
    EvaluateDiscreteStates: "",
    UpdateDiscreteStates: "bool *, bool *, bool *, bool *, bool *, double *",
    GetContinuousStateDerivatives: ARRAY,
    GetNumberOfEventIndicators: "size_t *",
    GetNumberOfContinuousStates: "size_t *",
    EnterStepMode: "",
    GetOutputDerivatives: `${LIST}, const int32_t *, ${ARRAY}`,
    DoStep: "double, double, bool, bool *, bool *, bool *, double *",
    ActivateModelPartition: "$ValueReference, double",
  },
};

const NAMES = "$String, $String, $String, bool, bool";
const LOGGER = "$InstanceEnvironment, $LogMessageCallback";

/** Result, name and arguments. */
const OTHER_FUNCTIONS: Record<Version, readonly (readonly [string, string, string])[]> = {
  "2.0": [
    ["const char *", "GetTypesPlatform", "void"],
    ["const char *", "GetVersion", "void"],
    ["$Component", "Instantiate", "$String, $Type, $String, $String, const $CallbackFunctions *, int, int"],
    ["void", "FreeInstance", "$Component"],
  ],
  "3.0": [
    ["const char *", "GetVersion", "void"],
    ["$Instance", "InstantiateModelExchange", `${NAMES}, ${LOGGER}`],
    [
      "$Instance",
      "InstantiateCoSimulation",
      `${NAMES}, bool, bool, ${LIST}, ${LOGGER}, $IntermediateUpdateCallback`,
    ],
    [
      "$Instance",
      "InstantiateScheduledExecution",
      `${NAMES}, ${LOGGER}, $ClockUpdateCallback, $LockPreemptionCallback, $UnlockPreemptionCallback`,
    ],
    ["void", "FreeInstance", "$Instance"],
  ],
};

function functionsOf(version: Version): (readonly [string, string, string])[] {
  const withStatus = Object.entries(STATUS_FUNCTIONS[version]);
  return [
    ...OTHER_FUNCTIONS[version],
    ...withStatus.map(([name, rest]) => ["$Status", name, rest ? `void *, ${rest}` : "void *"] as const),
  ];
}

export function functionNames(version: Version): string[] {
  return functionsOf(version).map(([, name]) => `fmi${version[0]}${name}`);
}

/** The text of the three headers, by file name. */
export function fmiHeaders(version: Version): Record<string, string> {
  const prefix = `fmi${version[0]}`;
  const text = [
    "#pragma once",
    ...["stddef", "stdlib", ...(version === "3.0" ? ["stdbool", "stdint"] : [])].map(
      (name) => `#include <${name}.h>`,
    ),
    `#define ${prefix.toUpperCase()}_Export __attribute__((visibility("default")))`,
    '#ifdef __cplusplus\nextern "C" {\n#endif',
    version === "2.0" ? TYPES_2 : TYPES_3,
    ...functionsOf(version).map(
      ([result, name, list]) => `typedef ${result} $${name}TYPE(${list});\n$${name}TYPE $${name};`,
    ),
    "#ifdef __cplusplus\n}\n#endif\n",
  ].join("\n");
  const forward = `#include "${prefix}Functions.h"\n`;
  return {
    [`${prefix}Functions.h`]: text.replaceAll("$", prefix),
    [`${prefix}FunctionTypes.h`]: forward,
    [version === "2.0" ? "fmi2TypesPlatform.h" : "fmi3PlatformTypes.h"]: forward,
  };
}
