#include "boundary/entries.h"
#include "papers/papers.h"

#include <R_ext/Visibility.h>

/* The cast through void (*)(void) is the one that compilers accept quietly. */
#define ADDRESS(function) ((DL_FUNC)(void (*)(void))(function))
#define CALL(name, arity)                                                      \
  { #name, ADDRESS(r_##name), arity }
#define FOR_DESOLVE(name, arity)                                               \
  { #name, ADDRESS(name), arity, NULL }

static const R_CallMethodDef calls[] = {
    CALL(simplify, 3),   CALL(evaluate, 5),     CALL(jacobian, 4),
    CALL(solve, 8),      CALL(solve_fixed, 8),  CALL(taylor, 5),
    CALL(sweep, 8),      CALL(capabilities, 0), CALL(closed_form, 6),
    CALL(balance, 5),    CALL(check, 3),        CALL(plain_problem, 7),
    CALL(sweep_keys, 2), {NULL, NULL, 0}};

static const R_CMethodDef callbacks[] = {
    FOR_DESOLVE(episeries_rates, 6),  FOR_DESOLVE(episeries_jacobian, 9),
    FOR_DESOLVE(episeries_column, 9), FOR_DESOLVE(episeries_watch, 5),
    FOR_DESOLVE(paper_dengue, 6),     FOR_DESOLVE(paper_dengue_full, 6),
    FOR_DESOLVE(paper_vseir, 6),      FOR_DESOLVE(paper_veit, 6),
    FOR_DESOLVE(paper_shigella, 6),   FOR_DESOLVE(paper_tb_stress, 6),
    FOR_DESOLVE(paper_tb_sir, 6),     {NULL, NULL, 0, NULL}};

void attribute_visible R_init_episeries(DllInfo *library);

/* Symbols are not forced, because deSolve finds its callbacks by name. */
void attribute_visible R_init_episeries(DllInfo *library) {
  R_registerRoutines(library, callbacks, calls, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
  register_sweep_keys(library);
}
