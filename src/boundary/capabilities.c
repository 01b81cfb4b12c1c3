/* What R learns from the core when the package loads. */
#include "../core/steppers/taylor/kernel.h"
#include "entries.h"
#include "read_model.h"

static SEXP operations_to_r(void) {
  record table = record_open();
  SEXP names = put(&table, "name", Rf_allocVector(STRSXP, operation_count));
  SEXP smooth = put(&table, "smooth", Rf_allocVector(LGLSXP, operation_count));
  for (int op = 0; op < operation_count; op++) {
    SET_STRING_ELT(names, op, Rf_mkChar(operations[op].name));
    LOGICAL(smooth)[op] = is_smooth_function(op);
  }
  return record_close(&table);
}

/* The kernels are those that this processor can run, the quickest last. */
SEXP r_capabilities(void) {
  const char *kernels[KERNEL_COUNT];
  int n_kernels = 0;
  for (int set = 0; set < KERNEL_COUNT; set++)
    if (kernel_for((instruction_set)set, true))
      kernels[n_kernels++] = kernel_names[set];
  record found = record_open();
  put_strings(&found, "kernels", kernels, n_kernels);
  put_strings(&found, "causes", status_names, STATUS_COUNT);
  put(&found, "operations", operations_to_r());
  put_number(&found, "varies", VARIES);
  put_number(&found, "on_time", ON_TIME);
  put_number(&found, "on_state", ON_STATE);
  put_number(&found, "max_nodes", GRAPH_MAX_NODES);
  put_number(&found, "saved_format", SAVED_FORMAT);
  return record_close(&found);
}
