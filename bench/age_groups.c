/* SEIR with 16 age groups for deSolve. `rpar` holds beta, sigma, gamma, the
 * groups' sizes, and the contact matrix by column. */
enum { GROUPS = 16 };

void age_groups(const int *size, const double *time, const double *y,
                double *rates, const double *rpar, const int *counts) {
  (void)size, (void)time, (void)counts;
  const double *S = y, *E = S + GROUPS, *I = E + GROUPS;
  const double *N = rpar + 3, *contacts = N + GROUPS;
  double force[GROUPS] = {0};
  for (int j = 0; j < GROUPS; j++) {
    const double share = I[j] / N[j];
    for (int i = 0; i < GROUPS; i++)
      force[i] += contacts[j * GROUPS + i] * share;
  }
  for (int i = 0; i < GROUPS; i++) {
    const double infection = rpar[0] * force[i] * S[i];
    rates[i] = -infection;
    rates[GROUPS + i] = infection - rpar[1] * E[i];
    rates[2 * GROUPS + i] = rpar[1] * E[i] - rpar[2] * I[i];
    rates[3 * GROUPS + i] = rpar[2] * I[i];
  }
}
