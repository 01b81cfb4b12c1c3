begin_table("Large stiff models")

# Malaria in 60 yearly cohorts. Crowding among the larvae, which follows the rains, makes it stiff.
cohorts <- 60
exposure <- seq(0.3, 1.2, length.out = cohorts)
mosquitoes <- c(
  "capacity <- K * (1 + 0.5 * sin(0.0172142063 * t))",
  "deriv(L) <- 20 * (M + Z) - L / 7 - 0.5 * L * (1 + 13 * L / capacity)",
  "deriv(M) <- L / 14 - bites - 0.13 * M",
  "deriv(Z) <- 0.4 * bites - 0.13 * Z"
)
stiff_ages <- epi_model(
  c(
    "infection <- 0.02 * Z * exposure * S; bites <- 0.05 * M * sum(exposure * I)", mosquitoes,
    "deriv(S) <- (c(1 / 60, S[-60]) - S) / 365 - infection + R / 1000",
    "deriv(I) <- (c(0, I[-60]) - I) / 365 + infection - I / 180",
    "deriv(R) <- (c(0, R[-60]) - R) / 365 + I / 180 - R / 1000"
  ),
  list(K = 100, exposure = exposure),
  initial = c(
    list(L = 50, M = 10, Z = 0),
    lapply(c(S = 0.99, I = 0.01, R = 0) / cohorts, rep, cohorts)
  )
)

if (has_odin) {
  people <- c("S", "I", "R")
  aged <- sprintf("((if (i == 1) %s else %s[i - 1]) - %2$s[i]) / 365", c("1 / 60", 0, 0), people)
  generator <- odin_from(c(
    "K <- user(); exposure[] <- user(); infection[] <- 0.02 * Z * exposure[i] * S[i]",
    "infectious[] <- exposure[i] * I[i]; bites <- 0.05 * M * sum(infectious)", mosquitoes,
    sprintf("deriv(%s[]) <- %s %s", people, aged, c(
      "- infection[i] + R[i] / 1000", "+ infection[i] - I[i] / 180", "+ I[i] / 180 - R[i] / 1000"
    )),
    sprintf(
      "initial(%s) <- %.17g", c("L", "M", "Z", paste0(people, "[]")),
      vapply(stiff_ages$initial, `[`, 0, 1)
    ),
    sprintf("dim(%s) <- %d", c(people, "exposure", "infection", "infectious"), cohorts)
  ))
  peers <- odin_solvers(generator, months, c("lsodes", "lsoda"), stiff_ages$parameters, NULL)
  error <- scaled_error_against(peers[["odin with lsodes"]](c(1e-12, 1e-14)))
  among <- tolerances[tolerances <= 1e-3]
  peer <- best_peer(peers, error, 1e-6, among)
  ours <- tuned(our_solver(stiff_ages, months), error, peer$error, among)
  timed_row("60 ages and mosquitoes, error near 1e-06", ours, error(ours()), peer)
  defaults <- function() epi_solve(stiff_ages, months)
  timed_row("60 ages and mosquitoes, our default tolerances", defaults, error(defaults()), peer)
}

cat("\n## Stiff models as they grow\n\n| Work | Smaller | Larger | Ratio |\n|---|---|---|---|\n")
source("tests/testthat/helper-stiff-large.R", local = TRUE)

growth_row <- function(work, states, shape, ...) {
  seconds <- time_calls(batches = 3, lapply(states / 4, function(places) {
    model <- large_stiff_model(large_stiff_case(shape, places, ...))
    function() epi_solve(model, 0:100)
  }))
  cat(sprintf(
    "| %s | %s: %s | %s: %s | %.1fx |\n", work, states[1], time_text(seconds[1]), states[2],
    time_text(seconds[2]), seconds[2] / seconds[1]
  ))
}

growth_row("states, with a delay", c(96, 104), "chain", delay = TRUE)
growth_row("states, in a chain", c(500, 5000), "chain")
growth_row("states, with one force of infection", c(500, 5000), "pooled")
growth_row("states, on a grid with fast travel", c(500, 5000), "grid", travel = 1e3)
growth_row("states, in a random network with fast travel", c(500, 5000), "network", travel = 1e3)
