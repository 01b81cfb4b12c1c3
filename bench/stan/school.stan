functions {
  real[] sir(real t, real[] y, real[] theta, real[] x_r, int[] x_i) {
    real infection = theta[1] * y[1] * y[2] / 763;
    return {-infection, infection - theta[2] * y[2]};
  }
}
data {
  int n;
  real times[n];
  int in_bed[n];
}
transformed data {
  real x_r[0];
  int x_i[0];
}
parameters {
  real<lower=0> beta;
  real<lower=0> gamma;
  real<lower=0> phi;
}
model {
  real y[n, 2] = integrate_ode_rk45(sir, {762.0, 1.0}, 0, times, {beta, gamma}, x_r, x_i);
  beta ~ lognormal(0.5, 0.5);
  gamma ~ lognormal(-1, 0.5);
  phi ~ lognormal(2, 1);
  in_bed ~ neg_binomial_2(y[, 2], phi);
}
