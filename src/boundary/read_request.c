#include "read_request.h"

bool is_in_order(const double *times, R_xlen_t count) {
  R_xlen_t i = 1;
  /* Four at a time, since a small solve has time to notice this loop. */
  while (i + 4 <= count && times[i] >= times[i - 1] &&
         times[i + 1] >= times[i] && times[i + 2] >= times[i + 1] &&
         times[i + 3] >= times[i + 2])
    i += 4;
  while (i < count && times[i] >= times[i - 1])
    i++;
  return i == count && isfinite(times[0]) && isfinite(times[count - 1]);
}

request read_request(const ode_system *system, SEXP problem) {
  SEXP controls = field(problem, "controls"), times = field(problem, "times");
  const row_writer rows = {.times = doubles(times, ANY_LENGTH, "times"),
                           .n_times = length_of(times)};
  if (rows.n_times == 0)
    reject("times");
  const step_goal goal = {.start = number_field(problem, "start"),
                          .end = rows.times[rows.n_times - 1],
                          .rtol = number_field(controls, "rtol"),
                          .atol = number_field(controls, "atol"),
                          .max_steps = number_field(controls, "max_steps"),
                          .hand_over = flag_field(controls, "hand_over"),
                          .longest_step =
                              number_field(controls, "longest_step")};
  if (!(goal.rtol > 0 && goal.rtol < 1 && goal.atol >= 0 &&
        goal.max_steps >= 1 && goal.longest_step >= 0))
    reject("controls");
  if (!(rows.times[0] >= goal.start && is_in_order(rows.times, rows.n_times) &&
        isfinite(goal.end - goal.start)))
    reject("times");
  if (appointment_time(&system->rules, 0) < goal.start)
    reject("events");
  return (request){.goal = goal, .rows = rows};
}

const kernel *chosen_kernel(bool many_lanes) {
  SEXP option = Rf_GetOption1(Rf_install("episeries.kernel"));
  const bool is_name = TYPEOF(option) == STRSXP && XLENGTH(option) == 1;
  for (int set = KERNEL_COUNT - 1; set >= 0; set--) {
    const bool is_wanted =
        option == R_NilValue ||
        (is_name && !strcmp(CHAR(STRING_ELT(option, 0)), kernel_names[set]));
    const kernel *found = kernel_for((instruction_set)set, many_lanes);
    if (is_wanted && found)
      return found;
  }
  call_package("abort_kernel", option);
  reject("kernel");
}
