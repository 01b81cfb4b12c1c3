#include "host_solver.h"

#include <string.h>

#include "entries.h"

enum { ROOM_PROBLEM, ROOM_RESULT, ROOM_SIZE };

typedef struct {
  const predictor_plan *plan;
  SEXP room, slots, implicit;
  const double **terms;
} solving;

SEXP host_room(void) { return Rf_allocVector(VECSXP, ROOM_SIZE); }

SEXP host_result(SEXP room) { return VECTOR_ELT(room, ROOM_RESULT); }

static void set_numbers(SEXP list, const char *name, const double *values,
                        int count) {
  SEXP numbers = Rf_allocVector(REALSXP, count);
  double *copy = REAL(numbers);
  for (int i = 0; i < count; i++)
    copy[i] = values[i];
  set_field(list, name, numbers);
}

/* As sensitivity_directions() in R/solve-sensitivities.R makes them. */
static SEXP directions_for(const solving *s, const double *seeds) {
  const placement *where = &s->plan->solving.where;
  record directions = record_open();
  put(&directions, "slots", s->slots);
  SEXP matrix = put(&directions, "seeds",
                    Rf_allocMatrix(REALSXP, where->n_states, where->count));
  for (R_xlen_t i = 0; i < XLENGTH(matrix); i++)
    REAL(matrix)[i] = seeds[i];
  return record_close(&directions);
}

/* The outputs come last among a solve's columns. */
static const double *const *terms_in(const solving *s, SEXP columns,
                                     int blocks) {
  const observation_model *observing = &s->plan->observing;
  const int count = whole_number((double)blocks * observing->table.n_terms, 0,
                                 length_of(columns), "terms");
  const int first = length_of(columns) - count;
  for (int k = 0; k < count; k++)
    s->terms[k] =
        doubles(element(columns, first + k), observing->n_rows, "columns");
  return s->terms;
}

static const double *const *solve_in_r(void *context, const double *parameters,
                                       const double *initial,
                                       const double *seeds) {
  const solving *s = context;
  const placement *where = &s->plan->solving.where;
  SEXP problem = VECTOR_ELT(s->room, ROOM_PROBLEM);
  SEXP compiled = field(problem, "compiled");
  set_numbers(compiled, "values", parameters, where->n_parameters);
  set_numbers(compiled, "initial", initial, where->n_states);
  SEXP directions = PROTECT(seeds ? directions_for(s, seeds) : R_NilValue);
  /* A chain makes many solves in one call, and each gives its memory back. */
  const void *mark = vmaxget();
  SEXP result =
      SET_VECTOR_ELT(s->room, ROOM_RESULT,
                     r_solve(problem, R_NilValue, directions, s->implicit));
  vmaxset(mark);
  UNPROTECT(1);
  const char *cause = CHAR(STRING_ELT(field(result, "cause"), 0));
  if (strcmp(cause, status_names[STATUS_DONE]) != 0)
    return NULL;
  return terms_in(s, field(result, "columns"), seeds ? where->count + 1 : 1);
}

host_solver r_host_solver(arena *memory, const predictor_plan *plan, SEXP task,
                          SEXP implicit, SEXP room) {
  SEXP problem = SET_VECTOR_ELT(room, ROOM_PROBLEM,
                                Rf_shallow_duplicate(field(task, "problem")));
  set_field(problem, "compiled",
            Rf_shallow_duplicate(field(problem, "compiled")));
  const size_t blocks = (size_t)plan->solving.where.count + 1;
  solving *s = NEW(memory, solving, 1);
  *s = (solving){plan, room, field(field(task, "places"), "slot"), implicit,
                 NEW(memory, const double *,
                     (blocks * (size_t)plan->observing.table.n_terms))};
  return (host_solver){solve_in_r, s};
}
