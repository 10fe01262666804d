/* Code that is compiled twice: for every processor of the platform, and for those with AVX2.
 * Both give the same bits. -DTUBEGRID_NO_AVX2 leaves the first alone. */
#ifndef TUBEGRID_PROCESSOR_H
#define TUBEGRID_PROCESSOR_H

#include <stdint.h>

/* On Windows, gcc does not align the stack for AVX. */
#if defined(__GNUC__) && defined(__x86_64__) && (defined(__clang__) || !defined(_WIN32)) &&       \
    !defined(TUBEGRID_NO_AVX2)
#include <cpuid.h>

#define WITH_AVX2 __attribute__((target("avx2")))

/* The system must also save the wide registers. A virtual machine answers slowly: ask once. */
static inline int has_avx2(void) {
    unsigned a, b, c, d;
    if (__get_cpuid_max(0, 0) < 7) return 0;
    __cpuid(1, a, b, c, d);
    if (!(c & bit_OSXSAVE) || !(c & bit_AVX)) return 0;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if ((a & 6) != 6) return 0;
    __cpuid_count(7, 0, a, b, c, d);
    return (b & bit_AVX2) != 0;
}
#else
#define WITH_AVX2
static inline int has_avx2(void) { return 0; }
#endif

/* From the inlined procedure `name`, makes `name_for[has_avx2()]`. */
#define FOR_EACH_PROCESSOR(name, parameters, arguments)                                           \
    static void name##_plainly parameters { name arguments; }                                     \
    static WITH_AVX2 void name##_with_avx2 parameters { name arguments; }                         \
    static void(*const name##_for[2]) parameters = {name##_plainly, name##_with_avx2}

#endif
