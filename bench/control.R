source("tests/testthat/helper-control.R", local = TRUE)

# The optional peer is a script for CasADi and IPOPT. Given numbers of intervals, it prints a line
# for each problem and number: the name, the intervals, the cost and the seconds.
#   micromamba create -p ~/.cache/episeries/casadi -c conda-forge casadi
python <- file.path(Sys.getenv("EPISERIES_CACHE", "~/.cache/episeries"), "casadi/bin/python")
script <- Sys.getenv("EPISERIES_CONTROL_PEER", "../shared/control_peer.py")

peer_runs <- function() {
  if (!file.exists(python) || !file.exists(script)) {
    return(NULL)
  }
  # The first run only loads the libraries.
  lines <- system2(path.expand(python), c(script, 10, 50, 100, 200, 400, 800, 1600), stdout = TRUE)
  utils::read.table(text = lines, col.names = c("name", "intervals", "cost", "seconds"))
}

titles <- c(
  vaccinate = "Vaccination, smooth", seir = "SEIR vaccination, smooth",
  lockdown = "Lockdown with a budget, bang-bang", flatten = "A cap on prevalence",
  tuberculosis = "Two-strain tuberculosis, two controls"
)
cases <- known_controls()[names(titles)]
runs <- peer_runs()

begin_table("Optimal control, to 1e-5 of the least cost")
for (name in names(cases)) {
  case <- cases[[name]]
  seconds <- time_calls(list(function() solve_known(case)), batches = 5)
  error <- abs(attr(solve_known(case), "cost") / case$least - 1)
  own <- runs[runs$name == name, ]
  if (NROW(own) == 0) {
    cat(sprintf("| %s | %s (%.0e) | | |\n", titles[[name]], time_text(seconds), error))
    next
  }
  # The coarsest mesh from which the peer stays within the target, or else its finest.
  errors <- abs(own$cost / case$least - 1)
  row <- min(max(which(errors > 1e-5), 1) + 1, nrow(own))
  peer <- paste0("CasADi, ", own$intervals[row], " intervals")
  result_row(titles[[name]], seconds, peer, own$seconds[row], error, errors[row])
}

cat("\n| Problem | Horizon | Ten times as long | Ratio |\n|---|---|---|---|\n")
seasons <- epi_model(
  "infection <- 0.4 * (1 + 0.3 * cos(2 * pi * t / 365)) * S * I
   deriv(S) <- 0.01 * (1 - S - I) - infection - u * S
   deriv(I) <- infection - 0.2 * I",
  c(u = 0),
  initial = c(S = 0.6, I = 0.01)
)
cases$seasons <- list(seasons, c(0, 730), list(u = c(0, 0.005)), ~ I + 1000 * u^2)
titles[["seasons"]] <- "Seasonal vaccination, 2 years"
for (name in c("vaccinate", "lockdown", "flatten", "seasons")) {
  longer <- replace(cases[[name]], 2, list(10 * cases[[name]][[2]]))
  calls <- lapply(list(cases[[name]], longer), function(case) function() solve_known(case))
  seconds <- time_calls(calls, batches = 3)
  cat(sprintf(
    "| %s | %s | %s | %.1fx |\n", titles[[name]], time_text(seconds[1]), time_text(seconds[2]),
    seconds[2] / seconds[1]
  ))
}
