// The text of errors and warnings.
#include "kernel.h"
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

// Keeps the first failure. It is reported when the event or step that caused it is committed.
void kernel_fail(Kernel *kernel, const char *format, ...) {
  if (kernel->failed) return;
  kernel->failed = true;
  int used = snprintf(kernel->failure, MESSAGE_SIZE, "At t = %.9g s, ", kernel->progress->now.high);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(kernel->failure + used, MESSAGE_SIZE - (size_t)used, format, arguments);
  va_end(arguments);
}

// Adds a name to a list of NAMES_SIZE bytes, unless it is empty or already there.
void names_append(char *names, const char *name) {
  size_t length = strlen(name), used = strlen(names);
  if (length == 0 || (used >= 3 && !strcmp(names + used - 3, "..."))) return;
  for (const char *at = names; (at = strstr(at, name)); at++)
    if ((at == names || at[-1] == ' ') && (at[length] == ',' || at[length] == 0)) return;
  bool fits = used + length + sizeof ", , ..." <= NAMES_SIZE;
  snprintf(names + used, NAMES_SIZE - used, "%s%s", used ? ", " : "", fits ? name : "...");
}

static void warn(Kernel *kernel, const char *format, ...) {
  char message[MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  kernel->log(kernel->context, false, message);
}

static void report_jump(Kernel *kernel, const JumpKind *kind) {
  char names[NAMES_SIZE] = "", count[64] = "";
  for (int i = 0; i < kind->columnCount && i < NAMES_PER_JUMP; i++)
    names_append(names, text_at(kernel, kernel->program.columns.at[kind->columns[i]].owner));
  if (kind->count > 1) snprintf(count, sizeof count, " %.0f times, first", kind->count);
  warn(kernel,
       "The charge or flux of %s%s jumped%s at t = %.9g s, which lost %.6g J. Averages count the impulse; "
       "RMS and "
       "peak values leave it out. If this is not meant, check the initial values, or add the resistance or "
       "the "
       "freewheeling path that the real circuit has.",
       names, kind->columnCount > NAMES_PER_JUMP ? " and others" : "", count, kind->firstTime, kind->loss);
}

// Judges the conditions of the warnings where nothing switches, so that the values from before are the
// present ones. Events judge them among their other assignments.
void kernel_judge_warnings(Kernel *kernel) {
  const Program *program = &kernel->program;
  const Header *header = kernel->header;
  if (!program->warnings.count || kernel->failed || !kernel->progress->started) return;
  kernel->registers[TIME_REGISTER] = kernel->progress->now.high;
  code_run(kernel, header->prologue);
  for (int i = header->settled.first, end = i + header->settled.count; i < end; i++)
    for (int k = 0; k < program->warnings.count; k++)
      if (program->assignments.at[i].target.value == program->warnings.at[k].value)
        assignments_run(kernel, (Range){i, 1});
}

void kernel_report_warnings(Kernel *kernel) {
  const Program *program = &kernel->program;
  kernel_judge_warnings(kernel);
  for (int i = 0; i < kernel->progress->jumpKindCount; i++) report_jump(kernel, kernel->jumpKinds + i);
  for (int i = 0; i < program->modes.count; i++) {
    const Chatter *chatter = kernel->chatter + i;
    if (!chatter->intervals) continue;
    warn(kernel,
         "%s switched without bound (a sliding mode) in %d interval(s) from t = %.9g s to t = %.9g s. "
         "Fast but finite switching stood in for that: means hold, but the switching rate and losses there "
         "mean nothing. Give the comparator the hysteresis or the clock that the real one has.",
         text_at(kernel, program->modes.at[i].owner), chatter->intervals, chatter->since, chatter->until);
  }
  for (int i = 0; i < program->warnings.count; i++) {
    double time = kernel->registers[program->warnings.at[i].value];
    if (time < INFINITY)
      warn(kernel, "%s (first at t = %.9g s)", text_at(kernel, program->warnings.at[i].text), time);
  }
}
