# Compares the formulas of generated models' equilibria with the numerical search at other values.
# Rscript tools/studies/check-formulas.R [models] [seed]
library(episeries)
arguments <- as.integer(c(commandArgs(TRUE), NA, NA))
n_models <- if (is.na(arguments[1])) 100 else arguments[1]
set.seed(if (is.na(arguments[2])) 1 else arguments[2])

sometimes <- function(x, chance = 0.4) if (runif(1) < chance) x

random_model <- function() {
  states <- c("S", sometimes("V"), sometimes("E"), "I", sometimes("A"), sometimes("R", 0.7))
  has <- function(state) state %in% states
  first <- if (has("E")) "E" else "I"
  last <- if (has("R")) "R" else "S"
  is_open <- runif(1) < 0.7
  contact <- if (has("A")) "b * (I + e * A)" else "b * I"
  divisor <- sample(c("1", paste(states, collapse = " + "), "1 + h * I"), 1)
  flow <- function(from, to, rate) sprintf("flow(%s, %s) <- %s * %s", from, to, rate, from)
  lines <- c(
    sprintf("f <- %s / (%s)", contact, divisor), flow("S", first, "f"), flow("I", last, "g"),
    if (has("E")) flow("E", "I", "k"),
    if (has("A")) c(flow("I", "A", "q"), flow("A", last, "c")),
    if (has("V")) c(flow("S", "V", "v"), flow("V", "S", "u"), sometimes(flow("V", first, "s * f"))),
    if (has("R")) sometimes(flow("R", "S", "w"), if (is_open) 0.4 else 1),
    if (has("R")) sometimes(flow("R", first, "r * f"), 0.2),
    if (is_open) c("flow(NULL, S) <- L", flow(states, "NULL", "m")),
    if (is_open) sometimes(flow("I", "NULL", "d"))
  )
  names <- setdiff(all.vars(parse(text = lines)), c(states, "f"))
  values <- setNames(signif(runif(length(names), 0.05, 0.6), 3), names)
  values[["b"]] <- 4
  # Equal values and zeros must not leak into a formula.
  if (length(names) > 3) values[sample(setdiff(names, "b"), 2)] <- 0.25
  values[intersect(sometimes(c("d", "e", "h"), 0.3), names)] <- 0
  epi_model(lines, values, initial = setNames(seq_along(states) / 10, states))
}

has_roots <- function(code, scope, roots) {
  expected <- Re(Reduce(function(k, x) c(k, 0) - x * c(0, k), roots, 1))
  isTRUE(all.equal(vapply(code, eval, 0, scope), expected, tolerance = 1e-7))
}

check_model <- function(model) {
  points <- epi_equilibria(model, symbolic = TRUE)
  other <- lapply(model$parameters, function(x) (x + 0.01) * runif(1, 0.9, 1.1))
  there <- epi_equilibria(model, parameters = other)
  states <- as.matrix(there[names(model$initial)])
  toLatex(points)
  vapply(seq_len(nrow(points)), function(i) {
    if (is.null(points$formula[[i]])) {
      return(if (any(grepl("come down", toLatex(points[i, ])))) "reduced" else "none")
    }
    found <- suppressWarnings(vapply(points$formula[[i]], eval, 0, other))
    if (!isTRUE(all(found >= 0))) {
      return("gone")
    }
    row <- which(colSums(abs(t(states) - found)) < 1e-7 * sum(found))[1]
    is_right <- !is.na(row) &&
      has_roots(points$polynomial[[i]], c(other, found), there$eigenvalues[[row]])
    if (is_right) "right" else "WRONG"
  }, "")
}

verdicts <- unlist(lapply(seq_len(n_models), function(i) {
  model <- random_model()
  found <- suppressMessages(check_model(model))
  if (any(found %in% c("WRONG", "none"))) print(list(model, found))
  found
}))
print(table(verdicts))
