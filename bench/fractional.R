begin_table("Fractional orders")

load_c_peer("adams")

caputo_sir <- epi_model(
  "infection <- beta * S * I
   deriv(S, alpha) <- -infection
   deriv(I, alpha) <- infection - gamma * I
   deriv(R, alpha) <- gamma * I",
  c(beta = 0.3, gamma = 0.1, alpha = 0.8),
  initial = c(S = 0.99, I = 0.01, R = 0)
)

adams <- function(order, steps_a_day) {
  rows <- c(0.99, 0.01, numeric(3 * 366 - 2))
  found <- .C("adams_sir", order, c(0.3, 0.1), 365L, as.integer(steps_a_day), rows = rows)
  matrix(found$rows, ncol = 3, byrow = TRUE)
}

# The fewest steps a day that are within the target. The error goes as their power 1 + order.
fewest_steps <- function(order, error, target) {
  steps <- floor(20 * (error(adams(order, 20)) / target)^(1 / (1 + order)) * 0.95)
  while (error(adams(order, steps)) > target) steps <- ceiling(steps * 1.02)
  steps
}

for (order in c(0.8, 0.95)) {
  at_order <- c(alpha = order)
  truth <- epi_errors(caputo_sir, 0:365, "auto", parameters = at_order)$reference
  error <- function(values) error_of(values, matrix(truth, ncol = 3, byrow = TRUE))
  steps <- fewest_steps(order, error, 1e-6)
  peer <- list(
    name = paste("Adams in C,", steps, "steps a day"), call = function() adams(order, steps),
    error = error(adams(order, steps))
  )
  ours <- function() epi_solve(caputo_sir, 0:365, parameters = at_order)[-1]
  timed_row(
    paste0("SIR of order ", order, ", daily for a year, at our defaults"),
    ours, error(ours()), peer
  )
}

# Forcing keeps the steps from growing, so their number grows with the span.
forced <- epi_model(
  "infection <- 0.3 * (1 + 0.3 * cos(t / 10)) * S * I
   deriv(S, 0.8) <- 0.02 * (1 - S) - infection
   deriv(I, 0.8) <- infection - 0.12 * I",
  initial = c(S = 0.99, I = 0.01)
)
seconds <- time_calls(lapply(c(1e4, 1e5), function(span) function() epi_solve(forced, 0:span)))
cat(sprintf(
  "\nA forced model of order 0.8 takes %s for 10,000 days, and %.1fx that for 100,000.\n",
  time_text(seconds[1]), seconds[2] / seconds[1]
))

# Groups of S, I and R, coupled through their force of infection.
caputo_groups <- function(n, coupling) {
  gaps <- abs(outer(seq_len(n), seq_len(n), "-"))
  contacts <- if (coupling == "banded") 1 * (gaps <= 1) else 1 / (1 + gaps)
  is_shared <- coupling == "shared"
  epi_model(
    paste(
      "infection <- beta * S *", if (is_shared) "mean(I)" else "(C %*% I)", "
       deriv(S, 0.8) <- -infection
       deriv(I, 0.8) <- infection - gamma * I
       deriv(R, 0.8) <- gamma * I"
    ),
    c(list(beta = 0.3, gamma = 0.1), if (!is_shared) list(C = contacts / rowSums(contacts))),
    initial = list(S = rep(0.99, n), I = 0.01 * seq_len(n) / n, R = numeric(n))
  )
}

for (coupling in c("shared", "banded", "dense")) {
  models <- lapply(c(5, 50), caputo_groups, coupling)
  seconds <- time_calls(lapply(models, function(model) function() epi_solve(model, 0:365)))
  cat(sprintf(
    "\nWith a %s force of infection, 15 fractional states take %s, and 150 take %.1fx that.\n",
    coupling, time_text(seconds[1]), seconds[2] / seconds[1]
  ))
}
