/* platform.h through the C library. */
#include "platform.h"

#ifndef _WIN32

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *allocate(size_t count, size_t size) { return calloc(count ? count : 1, size); }

void release(void *memory) { free(memory); }

void copy_bytes(void *to, const void *from, size_t size) { memcpy(to, from, size); }

void *read_file(const char *path, size_t *size) {
    FILE *file = fopen(path, "rb");
    if (!file) return NULL;
    long length = fseek(file, 0, SEEK_END) ? -1 : ftell(file);
    int usable = length >= 0 && length < LARGEST_FILE && !fseek(file, 0, SEEK_SET);
    void *bytes = usable ? allocate((size_t)length, 1) : NULL;
    if (bytes && fread(bytes, 1, (size_t)length, file) != (size_t)length) {
        release(bytes);
        bytes = NULL;
    }
    fclose(file);
    *size = (size_t)length;
    return bytes;
}

#endif
