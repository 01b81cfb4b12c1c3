#include "read_fractional.h"

const fractional_plan *read_fractional(const compiled_model *model,
                                       SEXP problem) {
  call_package("check_fractional", problem);
  const fractional_plan *plan =
      fractional_plan_new(&model->system, model->orders);
  if (!plan) {
    call_package("abort_fractional_size",
                 Rf_ScalarInteger(MAX_FRACTIONAL_STATES));
    reject("size");
  }
  return plan;
}
