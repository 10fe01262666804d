/* Steps one FMU through the FMI functions: inputs from a table that repeats, outputs into rows. */
#include "fmi2FunctionTypes.h"

#ifdef _WIN32
__declspec(dllexport)
#else
__attribute__((visibility("default")))
#endif
int drive(fmi2Component fmu, fmi2SetRealTYPE *set, fmi2DoStepTYPE *step, fmi2GetRealTYPE *get,
          const fmi2ValueReference *inputs, size_t n_inputs, const double *table, size_t n_table,
          const fmi2ValueReference *outputs, size_t n_outputs, double *rows, size_t n_rows,
          double step_s) {
    for (size_t k = 0; k < n_rows; k++)
        if (set(fmu, inputs, n_inputs, table + k % n_table * n_inputs) > fmi2Warning ||
            step(fmu, (double)k * step_s, step_s, fmi2True) > fmi2Warning ||
            get(fmu, outputs, n_outputs, rows + k * n_outputs) > fmi2Warning)
            return 0;
    return 1;
}
