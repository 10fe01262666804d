/* All that an FMU asks of the operating system. */
#ifndef TUBEGRID_PLATFORM_H
#define TUBEGRID_PLATFORM_H

#include <stddef.h>

#include "linkage.h"

/* Zeroed memory, or NULL. */
INTERNAL void *allocate(size_t count, size_t size);
INTERNAL void release(void *memory);
INTERNAL void copy_bytes(void *to, const void *from, size_t size);

#define LARGEST_FILE 0x7FFFFFFF

/* The whole file at a UTF-8 path, to be released by the caller; NULL if it cannot be read. */
INTERNAL void *read_file(const char *path, size_t *size);

#endif
