// Daily cases and deaths under a weekly walk. Each week is solved apart, so that a solve has
// sensitivities to one rate. The delays are fixed weights on daily infections, latest last. The
// walk is centred, since the data say much about each step.
functions {
  real[] sir(real t, real[] y, real[] theta, real[] x_r, int[] x_i) {
    real infection = theta[1] * y[1] * y[2] / 1e7;
    return {-infection, infection - 0.2 * y[2]};
  }
}
data {
  int weeks;
  int cases[7 * weeks];
  int deaths[7 * weeks];
  int case_lags;
  int death_lags;
  vector[case_lags] to_case;
  vector[death_lags] to_death;
}
transformed data {
  real x_r[0];
  int x_i[0];
  real days[7] = {1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0};
}
parameters {
  real<lower=0> beta_sd;
  real<lower=0> ifr;
  vector<lower=0>[2] phi;
  vector[weeks] log_beta;
}
model {
  real state[2] = {1e7 - 1000, 1000.0};
  vector[7 * weeks] infections;
  vector[7 * weeks] reported;
  vector[7 * weeks] dying;
  for (w in 1:weeks) {
    real y[7, 2] = integrate_ode_rk45(sir, state, 0, days, {exp(log_beta[w])}, x_r, x_i);
    for (d in 1:7) {
      infections[7 * (w - 1) + d] = state[1] - y[d, 1];
      state = y[d];
    }
  }
  for (d in 1:(7 * weeks)) {
    int a = min(d, case_lags);
    int b = min(d, death_lags);
    reported[d] = dot_product(tail(to_case, a), segment(infections, d - a + 1, a));
    dying[d] = dot_product(tail(to_death, b), segment(infections, d - b + 1, b));
  }
  log_beta[1] ~ normal(-1, 0.5);
  log_beta[2:weeks] ~ normal(log_beta[1:(weeks - 1)], beta_sd);
  beta_sd ~ normal(0, 0.2);
  ifr ~ lognormal(-4.5, 0.5);
  phi ~ lognormal(2, 1);
  cases ~ neg_binomial_2(0.4 * reported, phi[1]);
  deaths ~ neg_binomial_2(ifr * dying, phi[2]);
}
