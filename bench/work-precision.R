# Time against achieved error, for dengue with daily output.
error <- error_against(dengue, days, "paper_dengue", "episeries")
solvers <- c(
  list(episeries = our_solver(dengue, days)),
  desolve_solvers(dengue, days, "paper_dengue", "episeries")
)
curves <- lapply(solvers, function(solver) {
  calls <- lapply(10^-(4:13), function(tol) function() solver(tol * c(1, 1e-4)))
  list(x = vapply(calls, function(call) error(call()), 0), y = 1e6 * time_calls(calls, 0.02, 5))
})

png("build/work-precision.png", width = 760, height = 480, res = 100)
colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7")
par(mar = c(4.2, 4.2, 2.5, 1))
plot(
  unlist(lapply(curves, `[[`, "x")), unlist(lapply(curves, `[[`, "y")),
  type = "n", log = "xy", bty = "l", xlab = "Largest error", ylab = "Microseconds a call"
)
for (i in seq_along(curves)) lines(curves[[i]], type = "b", col = colours[i], pch = 14 + i, lwd = 2)
legend(
  "top", names(curves),
  col = colours, pch = 15:18, lwd = 2, horiz = TRUE, bty = "n", inset = -0.13, xpd = NA, cex = 0.9,
  text.width = strwidth("adams on C  ")
)
invisible(dev.off())
cat("\nSaved build/work-precision.png\n")
