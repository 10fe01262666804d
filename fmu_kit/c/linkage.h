/* An FMU is one translation unit that shows no name without its prefix, so that several FMUs can
 * be linked into one program. */
#ifndef TUBEGRID_LINKAGE_H
#define TUBEGRID_LINKAGE_H

/* For a function's declaration in a header. Its definition inherits the linkage. */
#ifdef __GNUC__
#define INTERNAL static __attribute__((unused))
#else
#define INTERNAL static
#endif

/* Data cannot inherit it, and takes the prefix that all.c defines. */
#ifdef PREFIXED
#define model_layout PREFIXED(model_layout)
#define model_needs_every_sample PREFIXED(model_needs_every_sample)
#endif

#endif
