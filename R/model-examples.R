# The models of the five papers, and two textbook ones. src/papers holds each
# paper's model again in C, with the parameters in the same order.

example_sources <- c(
  dengue = "Mungkasi (2020), Eqs. 17-19",
  dengue_full = "Mungkasi (2020), Eqs. 1-5",
  vseir = "Rangkuti and Sinaga (2015), Eqs. 6-10",
  veit = "Taufik, Lestari and Septiarini (2015), Eqs. 1-4",
  shigella = "Enoch, Ashezua and Somma (2021), Section 3.1",
  tb_stress = "Enoch, Ashezua and Somma (2021), Section 3.2",
  tb_sir = "Ningsi and Mungkasi, Eq. 1",
  sir = "Susceptible, infectious, recovered",
  seir = "Susceptible, exposed, infectious, recovered"
)

# Eq. 20 of the dengue paper fixes the vectors' number, given b and beta_h.
dengue_hosts <- 7675893
dengue_vectors <- 0.232198 * dengue_hosts / (0.75 * 0.5)

example_definitions <- list(
  dengue = list(
    "deriv(x) <- mu * (1 - x) - alpha * x * z
     deriv(y) <- alpha * x * z - beta * y
     deriv(z) <- gamma * (1 - z) * y - eta * z",
    c(alpha = 0.232198, beta = 0.328879, gamma = 0.375, eta = 0.0323, mu = 0.000046),
    c(x = 7675406 / dengue_hosts, y = 487 / dengue_hosts, z = 7 / 125)
  ),
  dengue_full = list(
    "deriv(S_h) <- mu_h * N_h - beta_h * b / N_h * I_v * S_h - mu_h * S_h
     deriv(I_h) <- beta_h * b / N_h * I_v * S_h - (mu_h + gamma_h) * I_h
     deriv(R_h) <- gamma_h * I_h - mu_h * R_h
     deriv(S_v) <- mu_v * N_v - beta_v * b / N_h * I_h * S_v - mu_v * S_v
     deriv(I_v) <- beta_v * b / N_h * I_h * S_v - mu_v * I_v",
    c(
      mu_h = 0.000046, N_h = dengue_hosts, beta_h = 0.75, b = 0.5,
      gamma_h = 0.328833, mu_v = 0.0323, N_v = dengue_vectors, beta_v = 0.75
    ),
    c(
      S_h = 7675406, I_h = 487, R_h = 0,
      S_v = dengue_vectors * 118 / 125, I_v = dengue_vectors * 7 / 125
    )
  ),
  vseir = list(
    "beta <- mu4 + mu_tb + delta4
     deriv(u) <- q - mu1 * u - delta1 * u * w
     deriv(w) <- (delta1 * u - mu2 - alpha * x) * w
     deriv(x) <- (alpha * w - mu3 - rho * y) * x
     deriv(y) <- rho * x * y - beta * y
     deriv(z) <- delta4 * y - gamma * z",
    c(
      q = 0.0094, mu1 = 0.0065, delta1 = 0.016, mu2 = 0.0075, alpha = 0.0016,
      mu3 = 0.0009, rho = 0.00859, mu_tb = 0.0071, mu4 = 0.0009,
      delta4 = 0.0919, gamma = 0.0009
    ),
    c(u = 0.02167, w = 0.8174, x = 0.1583, y = 0.0017, z = 0.00092)
  ),
  veit = list(
    "deriv(V) <- n * alpha - (1 - f) * beta * V * I - mu * V
     deriv(E) <- (1 - f) * beta * V * I + tau * T * I - rho * E -
       (1 - f) * epsilon * E * I - mu * E
     deriv(I) <- (1 - f) * epsilon * E * I - r * I - mu_tb * I - mu * I
     deriv(T) <- r * I - tau * T * I + rho * E - mu * T",
    c(
      alpha = 20, epsilon = 8, n = 0.3, mu = 30, mu_tb = 6, r = 7, beta = 5,
      rho = 4, tau = 13, f = 0.7
    ),
    c(V = 132500, E = 10500, I = 1000, T = 200)
  ),
  shigella = list(
    "deriv(S) <- pi - mu * S - beta * S * I + alpha * R
     deriv(I) <- beta * S * I - mu * I - gamma * I
     deriv(R) <- gamma * I - mu * R - alpha * R",
    c(pi = 10, mu = 0.012, alpha = 0.25, gamma = 0.14, beta = 0.0001),
    c(S = 100, I = 40, R = 10)
  ),
  tb_stress = list(
    "lambda <- beta * c * I / N
     deriv(S) <- pi - (1 - k) * alpha1 * lambda * S - k * alpha2 * lambda * S - mu * S
     deriv(L) <- (1 - k) * alpha1 * lambda * S - (phi * alpha3 * lambda + gamma) * L - mu * L
     deriv(I) <- k * alpha2 * lambda * S + (phi * alpha3 * lambda + gamma) * L -
       (nu + mu + d) * I + alpha4 * lambda * omega * R
     deriv(R) <- nu * I - alpha4 * lambda * omega * R - mu * R",
    c(
      pi = 2041, alpha1 = 1.6, alpha2 = 2, alpha3 = 1.3, alpha4 = 1, beta = 0.35,
      c = 2, mu = 0.02041, k = 0.05, phi = 0.06, gamma = 0.05, omega = 0.21,
      nu = 0.2, d = 0.3, N = 100000
    ),
    c(S = 95000, L = 25000, I = 19500, R = 13500)
  ),
  tb_sir = list(
    "deriv(x) <- mu - beta * x - gamma * beta * x * y - mu * x
     deriv(y) <- beta * x - (mu + delta) * y
     deriv(z) <- gamma * beta * x * y - (mu + phi) * z",
    c(mu = 0.000046, beta = 0.326666, phi = 0.0037, gamma = 0.123111, delta = 0.04123),
    c(x = 0.998935, y = 0.000954, z = 0.000112)
  ),
  sir = list(
    "N <- S + I + R
     infection <- beta * S * I / N
     deriv(S) <- -infection
     deriv(I) <- infection - gamma * I
     deriv(R) <- gamma * I",
    c(beta = 0.3, gamma = 0.1),
    c(S = 990, I = 10, R = 0)
  ),
  seir = list(
    "N <- S + E + I + R
     infection <- beta * S * I / N
     deriv(S) <- -infection
     deriv(E) <- infection - sigma * E
     deriv(I) <- sigma * E - gamma * I
     deriv(R) <- gamma * I",
    c(beta = 0.3, sigma = 0.2, gamma = 0.1),
    c(S = 990, E = 0, I = 10, R = 0)
  )
)

#' Example models
#'
#' The models of five papers, and the textbook SIR and SEIR models. Each paper
#' has a vignette.
#'
#' @section Choices that the papers leave open:
#' * `dengue_full`: the paper gives no vector population. With `b = 0.5` and
#'   `beta_h = beta_v = 0.75`, its Eq. 20 gives `N_v = 4,752,872`, and the model
#'   reduces exactly to `dengue`.
#' * `veit`: Eq. 4 prints `+ mu * T`, but its prose and Jacobian have `- mu * T`.
#' * `shigella`: `beta` is read from the paper's recurrence, and the last term of
#'   `R` is `alpha * R`.
#' * `tb_stress`: `N` is the constant `pi / mu`, and `L` and `I` start as in the
#'   paper's tables.
#' * `tb_sir`: `gamma` and `delta` are those that the first iterate implies.
#'
#' @param name A string: `"dengue"`, `"dengue_full"`, `"vseir"`, `"veit"`,
#'   `"shigella"`, `"tb_stress"`, `"tb_sir"`, `"sir"` or `"seir"`.
#' @return An [epi_model()]. With no `name`, a data frame of each `name` and its
#'   `source`.
#' @references
#' Enoch BT, Ashezua TT, Somma SA (2021). Semi-analytic methods for the solution
#' of two epidemiological models. *Transactions of the Nigerian Association of
#' Mathematical Physics* 17, 51-60.
#'
#' Mungkasi S (2020). Improved variational iteration solutions to the SIR model
#' of dengue fever disease for the case of South Sulawesi. *Journal of
#' Mathematical and Fundamental Sciences* 52(3).
#' \doi{10.5614/j.math.fund.sci.2020.52.3.4}
#'
#' Ningsi GP, Mungkasi S. Variational iteration method used to solve a SIR
#' epidemic model of tuberculosis.
#'
#' Rangkuti YM, Sinaga MS (2015). Approximate solution of vaccination,
#' susceptible, exposed, infected, recovered (VSEIR) model of tuberculosis in
#' North Sumatera Indonesia. *Malaysian Journal of Science* 34(2), 185-191.
#'
#' Taufik MR, Lestari D, Septiarini TW (2015). Mathematical model for vaccinated
#' tuberculosis disease with VEIT model.
#' @examples
#' epi_example()
#' epi_example("dengue")
#' @export
epi_example <- function(name = NULL) {
  if (is.null(name)) {
    return(new_frame(list(
      name = names(example_sources), source = unname(example_sources)
    )))
  }
  check_choice(name, names(example_sources), "name")
  model <- do.call(epi_model, example_definitions[[name]])
  model$example <- name
  model
}
