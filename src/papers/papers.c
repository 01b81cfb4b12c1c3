#include "papers.h"

/* Mungkasi (2020), Eqs. 17-19. */
void paper_dengue(const int *size, const double *time, const double *state,
                  double *rates, const double *rpar, const int *counts) {
  (void)size, (void)time, (void)counts;
  const double x = state[0], y = state[1], z = state[2];
  const double alpha = rpar[0], beta = rpar[1], gamma = rpar[2], eta = rpar[3],
               mu = rpar[4];
  rates[0] = mu * (1 - x) - alpha * x * z;
  rates[1] = alpha * x * z - beta * y;
  rates[2] = gamma * (1 - z) * y - eta * z;
}

/* Mungkasi (2020), Eqs. 1-5. */
void paper_dengue_full(const int *size, const double *time, const double *state,
                       double *rates, const double *rpar, const int *counts) {
  (void)size, (void)time, (void)counts;
  const double S_h = state[0], I_h = state[1], R_h = state[2], S_v = state[3],
               I_v = state[4];
  const double mu_h = rpar[0], N_h = rpar[1], beta_h = rpar[2], b = rpar[3],
               gamma_h = rpar[4], mu_v = rpar[5], N_v = rpar[6],
               beta_v = rpar[7];
  const double to_hosts = beta_h * b / N_h * I_v * S_h;
  const double to_vectors = beta_v * b / N_h * I_h * S_v;
  rates[0] = mu_h * N_h - to_hosts - mu_h * S_h;
  rates[1] = to_hosts - (mu_h + gamma_h) * I_h;
  rates[2] = gamma_h * I_h - mu_h * R_h;
  rates[3] = mu_v * N_v - to_vectors - mu_v * S_v;
  rates[4] = to_vectors - mu_v * I_v;
}

/* Rangkuti and Sinaga (2015), Eqs. 6-10. */
void paper_vseir(const int *size, const double *time, const double *state,
                 double *rates, const double *rpar, const int *counts) {
  (void)size, (void)time, (void)counts;
  const double u = state[0], w = state[1], x = state[2], y = state[3],
               z = state[4];
  const double q = rpar[0], mu1 = rpar[1], delta1 = rpar[2], mu2 = rpar[3],
               alpha = rpar[4], mu3 = rpar[5], rho = rpar[6], mu_tb = rpar[7],
               mu4 = rpar[8], delta4 = rpar[9], gamma = rpar[10];
  rates[0] = q - mu1 * u - delta1 * u * w;
  rates[1] = (delta1 * u - mu2 - alpha * x) * w;
  rates[2] = (alpha * w - mu3 - rho * y) * x;
  rates[3] = rho * x * y - (mu4 + mu_tb + delta4) * y;
  rates[4] = delta4 * y - gamma * z;
}

/* Taufik, Lestari and Septiarini (2015), Eqs. 1-4, with -mu * T in Eq. 4. */
void paper_veit(const int *size, const double *time, const double *state,
                double *rates, const double *rpar, const int *counts) {
  (void)size, (void)time, (void)counts;
  const double V = state[0], E = state[1], I = state[2], T = state[3];
  const double alpha = rpar[0], epsilon = rpar[1], n = rpar[2], mu = rpar[3],
               mu_tb = rpar[4], r = rpar[5], beta = rpar[6], rho = rpar[7],
               tau = rpar[8], f = rpar[9];
  const double infection = (1 - f) * beta * V * I;
  const double activation = (1 - f) * epsilon * E * I;
  rates[0] = n * alpha - infection - mu * V;
  rates[1] = infection + tau * T * I - activation - (rho + mu) * E;
  rates[2] = activation - (r + mu_tb + mu) * I;
  rates[3] = r * I - tau * T * I + rho * E - mu * T;
}

/* Enoch, Ashezua and Somma (2021), Section 3.1. */
void paper_shigella(const int *size, const double *time, const double *state,
                    double *rates, const double *rpar, const int *counts) {
  (void)size, (void)time, (void)counts;
  const double S = state[0], I = state[1], R = state[2];
  const double pi = rpar[0], mu = rpar[1], alpha = rpar[2], gamma = rpar[3],
               beta = rpar[4];
  rates[0] = pi - mu * S - beta * S * I + alpha * R;
  rates[1] = beta * S * I - (mu + gamma) * I;
  rates[2] = gamma * I - (mu + alpha) * R;
}

/* Enoch, Ashezua and Somma (2021), Section 3.2. */
void paper_tb_stress(const int *size, const double *time, const double *state,
                     double *rates, const double *rpar, const int *counts) {
  (void)size, (void)time, (void)counts;
  const double S = state[0], L = state[1], I = state[2], R = state[3];
  const double pi = rpar[0], alpha1 = rpar[1], alpha2 = rpar[2],
               alpha3 = rpar[3], alpha4 = rpar[4], beta = rpar[5], c = rpar[6],
               mu = rpar[7], k = rpar[8], phi = rpar[9], gamma = rpar[10],
               omega = rpar[11], nu = rpar[12], d = rpar[13], N = rpar[14];
  const double force = beta * c * I / N;
  const double slow = (1 - k) * alpha1 * force * S;
  const double fast = k * alpha2 * force * S;
  const double activation = (phi * alpha3 * force + gamma) * L;
  const double relapse = alpha4 * force * omega * R;
  rates[0] = pi - slow - fast - mu * S;
  rates[1] = slow - activation - mu * L;
  rates[2] = fast + activation + relapse - (nu + mu + d) * I;
  rates[3] = nu * I - relapse - mu * R;
}

/* Ningsi and Mungkasi, Eq. 1. */
void paper_tb_sir(const int *size, const double *time, const double *state,
                  double *rates, const double *rpar, const int *counts) {
  (void)size, (void)time, (void)counts;
  const double x = state[0], y = state[1], z = state[2];
  const double mu = rpar[0], beta = rpar[1], phi = rpar[2], gamma = rpar[3],
               delta = rpar[4];
  rates[0] = mu - beta * x - gamma * beta * x * y - mu * x;
  rates[1] = beta * x - (mu + delta) * y;
  rates[2] = gamma * beta * x * y - (mu + phi) * z;
}
