/* Strings without the C library, which the Windows binaries do not link. */
#ifndef TUBEGRID_TEXT_H
#define TUBEGRID_TEXT_H

#include <stdarg.h>
#include <stddef.h>

#include "linkage.h"

INTERNAL size_t text_length(const char *text);
INTERNAL int text_equal(const char *a, const char *b);

/* A new string, `a` followed by `b`, or NULL. */
INTERNAL char *text_join(const char *a, const char *b);

/* The path that a file URI names, as a new string, or NULL. A plain path passes through. */
INTERNAL char *uri_to_path(const char *uri);

/* Like vsnprintf, for %s and %g only. */
INTERNAL void text_format(char *out, size_t size, const char *format, va_list arguments);

#endif
