/* The constants of Radau IIA. A step's polynomial is 0 at its start, and is
 * given by its values at the nodes. The matrices act on those values. */
#ifndef EPI_TABLEAU_H
#define EPI_TABLEAU_H

/* An even number, so that the modes are all complex pairs. */
enum { STAGES = 8, MODES = STAGES / 2, MIDDLE_STAGE = STAGES / 2 - 1 };

/* A number for each stage; or a complex one for each mode, real parts first. */
typedef struct {
  double at[STAGES];
} staged;

/* By column. */
typedef double stage_matrix[STAGES][STAGES];

typedef struct {
  _Alignas(64) double nodes[STAGES]; /* from 0 to 1; the last is 1 */
  double probes[STAGES];             /* halfway to each from the one before */
  /* One eigenvalue of `slopes` from each pair: real parts, then imaginary. */
  double shifts[STAGES];
  stage_matrix slopes;               /* at the nodes */
  stage_matrix to_modes, from_modes; /* its eigenvectors, laid out likewise */
  stage_matrix probe_values, probe_slopes;
  /* To Legendre coefficients 1 to STAGES, and from those to powers. One matrix
   * for both would lose five digits. */
  stage_matrix to_legendre, to_powers;
} radau_tableau;

extern const radau_tableau tableau;

#endif
