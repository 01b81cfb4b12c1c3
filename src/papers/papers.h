/* The papers' models as plain right-hand sides for deSolve. They share no code
 * with the core, so they check it, and they are its peer in benchmarks. The
 * parameters arrive through `rpar`, in the order of inst/examples.dcf. */
#ifndef EPI_PAPERS_H
#define EPI_PAPERS_H

typedef void paper_model(const int *size, const double *time,
                         const double *state, double *rates, const double *rpar,
                         const int *counts);

paper_model paper_dengue, paper_dengue_full, paper_vseir, paper_veit,
    paper_shigella, paper_tb_stress, paper_tb_sir;

#endif
