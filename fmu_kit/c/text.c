#include "text.h"

#include "maths.h"
#include "platform.h"

size_t text_length(const char *text) {
    size_t n = 0;
    while (text[n]) n++;
    return n;
}

static const char *after_prefix(const char *text, const char *prefix) {
    while (*prefix && *text == *prefix) text++, prefix++;
    return *prefix ? NULL : text;
}

int text_equal(const char *a, const char *b) {
    const char *rest = after_prefix(a, b);
    return rest && !*rest;
}

char *text_join(const char *a, const char *b) {
    size_t first = text_length(a), second = text_length(b);
    char *joined = allocate(first + second + 1, 1);
    if (!joined) return NULL;
    copy_bytes(joined, a, first);
    copy_bytes(joined + first, b, second);
    return joined;
}

static int hex_digit(char c) {
    if (c >= '0' && c <= '9') return c - '0';
    c |= 0x20;
    return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

char *uri_to_path(const char *uri) {
    const char *in = after_prefix(uri, "file:");
    if (!in) return text_join(uri, "");
    if (after_prefix(in, "//localhost/")) in = after_prefix(in, "//localhost");
    else if (after_prefix(in, "///") || (after_prefix(in, "//") && in[2] && in[3] == ':')) in += 2;
    char *path = text_join(in, ""), *out = path;
    if (!path) return NULL;
#ifdef _WIN32
    if (in[0] == '/' && in[1] && (in[2] == ':' || in[2] == '%')) in++; /* "/C:/..." */
#endif
    for (; *in; in++) {
        if (*in == '%' && hex_digit(in[1]) >= 0 && hex_digit(in[2]) >= 0) {
            *out++ = (char)(16 * hex_digit(in[1]) + hex_digit(in[2]));
            in += 2;
        } else {
            *out++ = *in;
        }
    }
    *out = 0;
    return path;
}

typedef struct {
    char *next, *last;
} Writer;

static void put(Writer *w, char c) {
    if (w->next < w->last) *w->next++ = c;
}

static void put_text(Writer *w, const char *text) {
    while (*text) put(w, *text++);
}

/* A double, because a 32-bit processor needs a runtime library to divide long integers. */
static void put_whole(Writer *w, double n) {
    double tens = round_down(n / 10);
    if (tens > 0) put_whole(w, tens);
    put(w, (char)('0' + (int)(n - 10 * tens)));
}

static void put_number(Writer *w, double x) {
    if (x < 0) put(w, '-');
    x = absolute(x);
    if (!is_finite(x)) {
        put_text(w, x > 0 ? "infinity" : "NaN");
        return;
    }
    int exponent = 0;
    if (x != 0 && (x < 0.01 || x >= 1e10)) {
        for (; x >= 9.9999995; x /= 10) exponent++;
        for (; x < 0.99999995; x *= 10) exponent--;
    }
    double whole = round_down(x + 5e-7);
    int rest = (int)smaller((x - whole) * 1e6 + 0.5, 999999);
    put_whole(w, whole);
    if (rest) put(w, '.');
    for (int unit = 100000; rest; rest %= unit, unit /= 10) put(w, (char)('0' + rest / unit));
    if (exponent) {
        put_text(w, exponent < 0 ? "e-" : "e");
        put_whole(w, exponent < 0 ? -exponent : exponent);
    }
}

void text_format(char *out, size_t size, const char *format, va_list arguments) {
    Writer w = {out, out + size - 1};
    for (; *format; format++) {
        if (*format != '%') put(&w, *format);
        else if (*++format == 's') put_text(&w, va_arg(arguments, const char *));
        else put_number(&w, va_arg(arguments, double));
    }
    *w.next = 0;
}
