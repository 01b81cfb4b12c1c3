#include "boundary/desolve.h"
#include "boundary/entries.h"
#include "boundary/row_marks.h"
#include "boundary/sweep_keys.h"
#include "papers/papers.h"

#include <R_ext/Visibility.h>

/* The cast through void (*)(void) is the one that compilers accept quietly. */
#define ADDRESS(function) ((DL_FUNC)(void (*)(void))(function))
#define FOR_DESOLVE(name, arity)                                               \
  { #name, ADDRESS(name), arity, NULL }

static const R_CallMethodDef calls[] = {
#define ENTRY(name, arity, arguments) {#name, ADDRESS(r_##name), arity},
#include "boundary/entries.def"
    {NULL, NULL, 0}};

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
  register_row_marks(library);
}
