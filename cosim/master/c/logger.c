/* The logger of tubegrid's own FMUs. Python cannot take the arguments of FMI 2's format strings. */
#include <stdarg.h>

#include "master.h"

/* An FMI 2 instance's environment. `format` is vsnprintf, which this library cannot link on
 * every platform. */
typedef struct {
    int (*format)(char *, size_t, const char *, va_list);
    char text[1024];
} Log;

EXPORT void keep_message(fmi2ComponentEnvironment environment, fmi2String name, fmi2Status status,
                         fmi2String category, fmi2String message, ...) {
    Log *log = environment;
    if (!log || !message || status == fmi2OK) return;
    va_list arguments;
    va_start(arguments, message);
    log->format(log->text, sizeof log->text - 1, message, arguments);
    va_end(arguments);
}
