# Two ages by three doses, and the same model flattened by hand for deSolve.

dose_strata <- list(age = c("young", "old"), dose = c("none", "one", "two"))

dose_parameters <- list(
  C = rbind(young = c(young = 0.3, old = 0.1), old = c(0.15, 0.1)), N = c(young = 600, old = 400),
  risk = c(none = 1, one = 0.5, two = 0.2), pace = c(young = 0.01, old = 0.05), gamma = 0.1
)

dose_initial <- list(
  S = data.frame(age = c("young", "old"), dose = "none", value = c(590, 400)),
  I = data.frame(age = "young", dose = "none", value = 10), R = 0
)

# `more` is a quoted block of further statements. The lists replace or add values.
doses_model <- function(more = NULL, parameters = list(), initial = list(), strata = dose_strata) {
  block <- quote({
    force <- C %*% (sum(I, over = "dose") / N)
    flow(S, I) <- risk * force * S
    flow(I, R) <- gamma * I
    flow(S[dose = 1:2], S[dose = 2:3]) <- pace * S[dose = 1:2]
  })
  equations <- as.call(c(as.list(block), as.list(more)[-1]))
  epi_model(
    equations, replace(dose_parameters, names(parameters), parameters),
    replace(dose_initial, names(initial), initial), strata
  )
}

# `y` holds S, I and R, each a matrix of ages by doses.
flat_doses <- function(t, y, p) {
  susceptible <- matrix(y[1:6], 2)
  infected <- matrix(y[7:12], 2)
  infection <- outer(c(p$C %*% (rowSums(infected) / p$N)), p$risk) * susceptible
  dosed <- p$pace * susceptible[, 1:2]
  moved <- cbind(0, dosed) - cbind(dosed, 0)
  list(c(moved - infection, infection - p$gamma * infected, p$gamma * infected))
}

flat_doses_start <- c(590, 400, numeric(4), 10, numeric(11))
