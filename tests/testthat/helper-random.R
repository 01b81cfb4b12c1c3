# A closed population with random flows, as statements and as an R function.
random_model <- function(seed, polynomial = FALSE) {
  withr::local_seed(seed)
  n <- sample(3:6, 1)
  states <- LETTERS[seq_len(n)]
  forms <- c("k%d * %s", "k%d * %s * %s")
  if (!polynomial) {
    forms <- c(
      forms, "k%d * %s * %s / (1 + A + B)", "k%d * %s * exp(-%s)",
      "k%d * %s * (1 + 0.5 * sin(t + %s))", "k%d * %s * %s^0.8"
    )
  }
  from <- c(states, sample(states, 2))
  to <- vapply(from, function(x) sample(setdiff(states, x), 1), "")
  flows <- vapply(seq_along(from), function(i) {
    suppressWarnings(sprintf(sample(forms, 1), i, from[i], to[i]))
  }, "")
  rates <- vapply(states, function(x) {
    paste(
      c("0", sprintf("+ %s", flows[to == x]), sprintf("- %s", flows[from == x])),
      collapse = " "
    )
  }, "")
  parameters <- setNames(stats::runif(length(flows), 0.1, 1), paste0("k", seq_along(flows)))
  code <- parse(text = rates)
  list(
    statements = sprintf("deriv(%s) <- %s", states, rates),
    parameters = parameters,
    initial = setNames(stats::runif(n, 0.1, 1), states),
    func = function(t, y, parms) list(vapply(code, eval, 0, c(as.list(c(y, parms)), t = t)))
  )
}

build <- function(spec) epi_model(spec$statements, spec$parameters, initial = spec$initial)
