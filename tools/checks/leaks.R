# Ends solves by errors and by real interrupts, for valgrind to watch.
library(episeries)

interrupted <- function(code) {
  system(sprintf("(sleep 3; kill -INT %d) &", Sys.getpid()))
  stopifnot(identical(tryCatch(code, interrupt = function(signal) "interrupted"), "interrupted"))
}
fails <- function(code) stopifnot(inherits(tryCatch(code, error = identity), "episeries_error"))
model <- function(text, ...) epi_model(text, initial = list(...))

stiff <- model("deriv(X) <- cos(t); deriv(Y) <- 1e6 * (X - Y)", X = 2, Y = 2)
waves <- model("deriv(X) <- cos(t)", X = rep(2, 50))
invisible(epi_solve(stiff, 0:1))
interrupted(epi_solve(waves, c(0, 1e7)))
interrupted(epi_solve(waves, c(0, 1e4), method = "vim", order = 2, step = 1e-3))
interrupted(epi_solve(stiff, c(0, 1e5)))
interrupted(epi_sweep(waves, c(0, 1e6), runs = data.frame(X1 = 1:64), threads = 1))
fails(epi_solve(model("deriv(X) <- X^2", X = 1), 0:2))
fails(epi_solve(model("deriv(X) <- X^2; deriv(Y) <- 1e6 * (X - Y)", X = 1, Y = 1), 0:2))
fails(epi_series(epi_example("dengue"), "irvim", order = 9))
waves$compiled$system$rates[1] <- -1L
fails(epi_solve(waves, 0:1))
cat("Every solve ended as it should.\n")
