// Each week is solved apart, so that a solve has sensitivities to one rate and not to all.
functions {
  real[] sir(real t, real[] y, real[] theta, real[] x_r, int[] x_i) {
    real infection = theta[1] * y[1] * y[2] / 1e6;
    return {-infection, infection - 0.2 * y[2]};
  }
}
data {
  int weeks;
  int cases[7 * weeks];
}
transformed data {
  real x_r[0];
  int x_i[0];
  real days[7] = {1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0};
}
parameters {
  vector[weeks] log_b;
  real<lower=0> phi;
}
model {
  real state[2] = {999900.0, 100.0};
  vector[7 * weeks] expected;
  for (w in 1:weeks) {
    real y[7, 2] = integrate_ode_rk45(sir, state, 0, days, {exp(log_b[w])}, x_r, x_i);
    for (d in 1:7) {
      expected[7 * (w - 1) + d] = state[1] - y[d, 1];
      state = y[d];
    }
  }
  log_b[1] ~ normal(-1, 0.5);
  log_b[2:weeks] ~ normal(log_b[1:(weeks - 1)], 0.1);
  phi ~ lognormal(2, 1);
  cases ~ neg_binomial_2(expected, phi);
}
