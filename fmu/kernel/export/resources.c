// Reads the unit program from the FMU's resources. The sources in an FMU hold it as an array instead.
#include "export.h"
#include <stdio.h>
#include <string.h>

#define PROGRAM_FILE "unit.program"

#ifdef _WIN32
enum { UTF8_CODE_PAGE = 65001, REFUSE_INVALID_CHARACTERS = 8 };
__declspec(dllimport) int __stdcall MultiByteToWideChar(unsigned codePage, unsigned long flags,
                                                        const char *text, int length, wchar_t *converted,
                                                        int capacity);

// Windows' fopen reads a name in the local code page, which some importers use in place of UTF-8.
static FILE *open_file(const char *path) {
  int capacity = (int)strlen(path) + 1;
  wchar_t *converted = ALLOCATE(wchar_t, capacity);
  bool isUtf8 = MultiByteToWideChar(UTF8_CODE_PAGE, REFUSE_INVALID_CHARACTERS, path, -1, converted, capacity);
  FILE *file = isUtf8 ? _wfopen(converted, L"rb") : NULL;
  free(converted);
  return file ? file : fopen(path, "rb");
}
#else
static FILE *open_file(const char *path) { return fopen(path, "rb"); }
#endif

static uint8_t *read_all(FILE *file, size_t *size) {
  long length = fseek(file, 0, SEEK_END) ? -1 : ftell(file);
  if (length < 0 || length > INT32_MAX || fseek(file, 0, SEEK_SET)) return NULL;
  uint8_t *bytes = ALLOCATE(uint8_t, length);
  *size = fread(bytes, 1, (size_t)length, file);
  return bytes;
}

uint8_t *program_read(const char *folder, size_t *size) {
  if (!folder || !*folder) return NULL;
  size_t length = strlen(folder), capacity = length + sizeof "/" PROGRAM_FILE;
  char *path = ALLOCATE(char, capacity);
  bool separated = folder[length - 1] == '/' || folder[length - 1] == '\\';
  snprintf(path, capacity, "%s%s" PROGRAM_FILE, folder, separated ? "" : "/");
  FILE *file = open_file(path);
  free(path);
  if (!file) return NULL;
  uint8_t *bytes = read_all(file, size);
  fclose(file);
  return bytes;
}
