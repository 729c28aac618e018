// Linked into each sandbox: what the host needs to pass arguments, take messages and copy the memory.
#include <emscripten/stack.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FROM_HOST(name) __attribute__((import_module("host"), import_name(#name))) name
#define TO_HOST(name) __attribute__((export_name(#name))) name

enum { LONGEST_MESSAGE = 4096 };

void FROM_HOST(hostLog)(int status, const char *text);
// Gives the size of a file among the resources, or -1. Copies it too, unless `bytes` is NULL.
long FROM_HOST(hostRead)(const char *path, void *bytes);

static void logFmi3(void *environment, int status, const char *category, const char *text) {
  hostLog(status, text ? text : "");
}

static void logFmi2(void *environment, const char *name, int status, const char *category, const char *format,
                    ...) {
  char text[LONGEST_MESSAGE] = "";
  va_list values;
  va_start(values, format);
  if (format) vsnprintf(text, sizeof text, format, values);
  va_end(values);
  hostLog(status, text);
}

void *TO_HOST(sandboxCallback)(int index) {
  void *callbacks[] = {(void *)logFmi2, (void *)logFmi3, (void *)calloc, (void *)free};
  return callbacks[index];
}

void *TO_HOST(sandboxAllocate)(size_t size) { return malloc(size); }
size_t TO_HOST(sandboxStackLow)(void) { return emscripten_stack_get_end(); }
size_t TO_HOST(sandboxStackHigh)(void) { return emscripten_stack_get_base(); }
void *TO_HOST(sandboxHeapEnd)(void) { return sbrk(0); }

// The only files are the resources, and they can only be read.
FILE *__wrap_fopen(const char *path, const char *mode) {
  long size = mode[0] == 'r' && !strchr(mode, '+') ? hostRead(path, NULL) : -1;
  char *bytes = size < 0 ? NULL : malloc(size + 1);
  if (!bytes) {
    errno = ENOENT;
    return NULL;
  }
  hostRead(path, bytes);
  return fmemopen(bytes, size, "r");
}
