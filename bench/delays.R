# dde is tried with and without being told where the delays carry the start's break.
if (requireNamespace("dde", quietly = TRUE)) {
  begin_table("Delays, beside dde on a C model")
  library <- load_c_peer("delays", system.file("include", package = "dde"))

  dde_solver <- function(model, times, routine, method, breaks) {
    y <- unname(unlist(model$initial))
    values <- unlist(model$parameters)
    address <- getNativeSymbolInfo(routine, library)
    function(tol, history = 1000L) {
      dde::dopri(
        y, times, address, values,
        rtol = tol[1], atol = tol[2], method = method, tcrit = breaks, n_history = history,
        step_size_max = values[["tau"]], return_history = FALSE
      )
    }
  }

  delay_rows <- function(work, model, times, routine, breaks) {
    peers <- list(
      "dde's dopri5" = dde_solver(model, times, routine, "dopri5", NULL),
      "dde's dopri853" = dde_solver(model, times, routine, "dopri853", NULL),
      "dde's dopri5, given the breaks" = dde_solver(model, times, routine, "dopri5", breaks),
      "dde's dopri853, given the breaks" = dde_solver(model, times, routine, "dopri853", breaks)
    )
    truth <- unname(peers[[3]](c(1e-14, 1e-16), 20000L)[, -1])
    error <- function(result) error_of(as.matrix(result)[, -1], truth)
    for (target in c(1e-6, 1e-9)) {
      race(paste0(work, ", error ", target), our_solver(model, times), peers, error, target)
    }
  }

  # As in the peer, infections went on before the start at their first rate.
  latent <- epi_model(
    "infection <- beta * S * I
     deriv(S) <- -infection
     deriv(I) <- lag(infection, tau, 0.00297) - gamma * I",
    c(beta = 0.3, gamma = 0.1, tau = 5),
    initial = c(S = 0.99, I = 0.01)
  )
  delay_rows("fixed latent period, daily for a year", latent, days, "latent", 5 * 1:5)

  waning <- epi_model(
    "infection <- beta * S * I
     deriv(S) <- -infection + gamma * lag(I, immunity)
     deriv(I) <- lag(infection, tau, 0.00297) - gamma * I",
    c(beta = 0.3, gamma = 0.1, tau = 5, immunity = 183),
    initial = c(S = 0.99, I = 0.01)
  )
  breaks <- sort(outer(5 * 0:4, 183 * 0:3, "+"))[-1]
  delay_rows("two delays, weekly for ten years", waning, 7 * 0:520, "waning", breaks)
}
