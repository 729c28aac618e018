// What the entry points of an exported FMU share. The WebAssembly kernel leaves this folder out.
#pragma once
#include "../fmi3-instance.h"

// Returns the unit program, which the caller frees, or NULL. `folder` is in UTF-8, and may be NULL.
uint8_t *program_read(const char *folder, size_t *size);

// Instantiates the FMU's own program, if the token is its own. Returns NULL after logging the reason.
fmi3Instance export_instantiate(const char *token, const char *folder, bool eventModeUsed,
                                bool earlyReturnAllowed, void *environment, fmi3LogMessageCallback log);
// For a function that the model description does not offer.
fmi3Status export_unsupported(fmi3Instance instance, const char *call);
// For a get or set of a type that no variable has.
fmi3Status export_no_variables(fmi3Instance instance, size_t count, const char *type);
