# Models of the size that national teams run. Each has our `model`, its `times`, and odin's `code`
# with the `values` for it.

dimensions <- function(names, size) sprintf("dim(%s) <- %s", names, size)

starting_values <- function(names, index = "[]", place = "[i]") {
  c(
    sprintf("%s0%s <- user()", names, index),
    sprintf("initial(%s%s) <- %s0%s", names, index, names, place)
  )
}

with_start <- function(values, initial) c(values, setNames(initial, paste0(names(initial), 0)))

odin_input <- function(method) {
  c(
    "knots[] <- user(); levels[] <- user(); dim(knots) <- user(); dim(levels) <- user()",
    sprintf("mobility <- interpolate(knots, levels, '%s')", method)
  )
}

# The SEIR model of `age_groups`, in any number of groups.
odin_seir <- function(n, transmission) {
  states <- c("S", "E", "I", "R")
  c(
    "beta <- user(); sigma <- user(); gamma <- user(); N[] <- user(); C[, ] <- user()",
    "share[] <- I[i] / N[i]; contact[, ] <- C[i, j] * share[j]",
    sprintf("infection[] <- %s * S[i] * sum(contact[i, ])", transmission),
    "deriv(S[]) <- -infection[i]; deriv(E[]) <- infection[i] - sigma * E[i]",
    "deriv(I[]) <- sigma * E[i] - gamma * I[i]; deriv(R[]) <- gamma * I[i]",
    starting_values(states),
    dimensions(c(states, paste0(states, 0), "N", "share", "infection"), n),
    dimensions(c("C", "contact"), sprintf("c(%d, %d)", n, n))
  )
}

daily_input <- local({
  set.seed(1)
  mobility <- exp(cumsum(stats::rnorm(length(days), 0, 0.02)))
  list(
    model = epi_model(
      sub("beta", "beta * mobility", deparse(age_groups$equations)),
      c(age_groups$parameters, list(mobility = epi_input(days, mobility, method = "linear"))),
      initial = age_groups$initial
    ),
    times = days, code = c(odin_seir(16, "beta * mobility"), odin_input("linear")),
    values = with_start(
      c(age_groups$parameters, list(knots = days, levels = mobility)), age_groups$initial
    )
  )
})

regions <- local({
  n <- 200
  sizes <- seq(1.5, 0.5, length.out = n) / n
  seeded <- c(1e-4, numeric(n - 1))
  parameters <- list(
    beta = 0.3, sigma = 0.25, gamma = 0.2, N = sizes, C = 1 / (1 + abs(outer(1:n, 1:n, "-")))^2
  )
  initial <- list(S = sizes * (1 - seeded), E = 0 * sizes, I = sizes * seeded, R = 0 * sizes)
  list(
    model = epi_model(age_groups$equations, parameters, initial = initial), times = days,
    code = odin_seir(n, "beta"), values = with_start(parameters, initial)
  )
})

# A seasonal childhood infection in 80 yearly cohorts, who are born into the first and age.
ageing <- local({
  states <- c("S", "E", "I", "R")
  parameters <- list(C = contact_matrix(80, 80 * 1.2))
  susceptible <- exp(-(1:80) / 13) / 80
  initial <- list(
    S = susceptible, E = 1e-3 * susceptible, I = 1e-3 * susceptible, R = 1 / 80 - susceptible
  )
  births <- c(1 / 80, 0, 0, 0)
  aged <- sprintf("((if (i == 1) %s else %s[i - 1]) - %s[i]) / 365", births, states, states)
  list(
    model = epi_model(
      "infection <- (1 + 0.05 * cos(2 * pi * t / 365)) * S * (C %*% I)
       deriv(S) <- (c(1 / 80, S[-80]) - S) / 365 - infection
       deriv(E) <- (c(0, E[-80]) - E) / 365 + infection - E / 8
       deriv(I) <- (c(0, I[-80]) - I) / 365 + E / 8 - I / 5
       deriv(R) <- (c(0, R[-80]) - R) / 365 + I / 5",
      parameters,
      initial = initial
    ),
    times = seq(0, 36500, by = 30), values = with_start(parameters, initial),
    code = c(
      "C[, ] <- user(); contact[, ] <- C[i, j] * I[j]",
      "season <- 1 + 0.05 * cos(6.283185307179586 * t / 365)",
      "infection[] <- season * S[i] * sum(contact[i, ])",
      sprintf("deriv(%s[]) <- %s %s", states, aged, c(
        "- infection[i]", "+ infection[i] - E[i] / 8", "+ E[i] / 8 - I[i] / 5", "+ I[i] / 5"
      )),
      starting_values(states), dimensions(c(states, paste0(states, 0), "infection"), 80),
      dimensions(c("C", "contact"), "c(80, 80)")
    )
  )
})

# Six stages of infection in 17 ages, with no, one or two doses of a vaccine. Contact changes daily.
ages_by_doses <- local({
  states <- c("S", "E", "P", "I", "H", "R")
  times <- as.double(0:730)
  set.seed(3)
  mobility <- exp(cumsum(stats::rnorm(length(times), 0, 0.01)))
  unvaccinated <- function(people) rep(c(people, 0, 0), each = 17)
  initial <- lapply(c(S = 1e5, E = 0, P = 0, I = 5, H = 0, R = 0), unvaccinated)
  contacts <- contact_matrix(17, 3e-6)
  by_dose <- list(susceptibility = c(1, 0.5, 0.2), uptake = c(0.004, 0.02, 0))
  list(
    model = epi_model(
      "infectious <- P + I
       force <- C %*% (infectious[1:17] + infectious[18:34] + infectious[35:51])
       infection <- mobility * susceptibility * S * rep(force, 3)
       vaccination <- uptake * S
       deriv(S) <- R / 300 - infection - vaccination + c(numeric(17), vaccination[1:34])
       deriv(E) <- infection - E / 3
       deriv(P) <- E / 3 - P / 2
       deriv(I) <- P / 2 - I / 4
       deriv(H) <- I / 200 - H / 9
       deriv(R) <- 0.245 * I + H / 9 - R / 300",
      c(lapply(by_dose, rep, each = 17), list(C = contacts, mobility = epi_input(times, mobility))),
      initial = initial
    ),
    times = times,
    values = with_start(
      c(by_dose, list(C = contacts, knots = times, levels = mobility)), lapply(initial, matrix, 17)
    ),
    code = c(
      "C[, ] <- user(); susceptibility[] <- user(); uptake[] <- user()", odin_input("constant"),
      "infectious[] <- sum(P[i, ]) + sum(I[i, ]); contact[, ] <- C[i, j] * infectious[j]",
      "force[] <- mobility * sum(contact[i, ])",
      "infection[, ] <- susceptibility[j] * S[i, j] * force[i]",
      "deriv(S[, ]) <- R[i, j] / 300 - infection[i, j] - uptake[j] * S[i, j] +
         (if (j == 1) 0 else uptake[j - 1] * S[i, j - 1])",
      "deriv(E[, ]) <- infection[i, j] - E[i, j] / 3",
      "deriv(P[, ]) <- E[i, j] / 3 - P[i, j] / 2",
      "deriv(I[, ]) <- P[i, j] / 2 - I[i, j] / 4",
      "deriv(H[, ]) <- I[i, j] / 200 - H[i, j] / 9",
      "deriv(R[, ]) <- 0.245 * I[i, j] + H[i, j] / 9 - R[i, j] / 300",
      starting_values(states, "[, ]", "[i, j]"),
      dimensions(c(states, paste0(states, 0), "infection"), "c(17, 3)"),
      dimensions(c("C", "contact"), "c(17, 17)"), dimensions(c("infectious", "force"), 17),
      dimensions(names(by_dose), 3)
    )
  )
})
