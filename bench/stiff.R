begin_table("Stiff models")
hiv <- epi_model(
  "infection <- b * X * V
   deriv(X) <- 1e4 - 0.01 * X - infection
   deriv(Y) <- infection - Y
   deriv(V) <- 3000 * Y - 23 * V",
  c(b = 2.4e-8),
  initial = c(X = 1e6, Y = 0, V = 1e-3)
)
implicit <- c("lsoda", "bdf", "radau")
tightest <- c(1e-14, 1e-16)

# Returns the peers.
stiff_rows <- function(name, model, times, func, library) {
  peers <- compiled_solvers(model, times, func, library, implicit)
  error <- scaled_error_against(peers[["lsoda on C"]](tightest))
  for (target in c(1e-9, 1e-6)) {
    peer <- best_peer(peers, error, target)
    ours <- tuned(our_solver(model, times), error, peer$error)
    timed_row(sprintf("%s, error near %.0e", name, target), ours, error(ours()), peer)
  }
  defaults <- function() epi_solve(model, times)
  timed_row(paste0(name, ", our default tolerances"), defaults, error(defaults()), peer)
  invisible(peers)
}

stiff_rows("veit", veit, days, "paper_veit", "episeries")
stiff_rows("hiv", hiv, as.double(0:1000), "hiv", "peer_models")
peers <- stiff_rows("malaria", malaria, months, "malaria", "peer_models")

# The peers solve, and the errors are measured on, the first 10 runs.
capacities <- seq(50, 200, length.out = 10)
runs <- data.frame(K = c(capacities, seq(50, 200, length.out = 990)))
peers <- peers[grep("dde", names(peers), invert = TRUE)]
peers <- Map(function(solver, name) {
  values <- capacities
  if (startsWith(name, "odin")) values <- lapply(values, function(k) list(K_ = k))
  function(tol) lapply(values, solver, tol = tol)
}, peers, names(peers))
stacked <- function(results) do.call(rbind, results)
error <- scaled_error_against(stacked(peers[["lsoda on C"]](tightest)))
peer <- best_peer(peers, function(results) error(stacked(results)), 1e-6)
sample_rows <- function(tol) {
  epi_sweep(malaria, months, runs[1:10, , drop = FALSE], rtol = tol[1], atol = tol[2])[-1]
}
tol <- environment(tuned(sample_rows, error, peer$error))$tol
sweep_row <- function(work) {
  timed_row(
    work, function() epi_sweep(malaria, months, runs, TRUE, 1, rtol = tol[1], atol = tol[2]),
    error(sample_rows(tol)), peer, c(nrow(runs), 10)
  )
}
sweep_row("malaria sweep, `summary = TRUE`, one thread, time a run")
on_two_lanes(sweep_row("The same, two-lane kernel"))
