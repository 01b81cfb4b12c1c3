# Solves the dengue model by RVIM and IRVIM, and saves a plot.
library(episeries)
file <- commandArgs(trailingOnly = TRUE)[1]

dengue <- epi_example("dengue")
print(dengue)
methods <- c("rvim", "irvim")
errors <- epi_errors(dengue, seq(0, 8, by = 2), methods = methods, order = 3)
cat("\nThe third iterates against deSolve:\n")
print(errors[errors$time > 0, ], row.names = FALSE)
cat("\n")
print(summary(errors), row.names = FALSE)

png(file, width = 1350, height = 520, res = 120)
plot(epi_errors(dengue, seq(0, 16, by = 0.25), methods = methods, order = 3))
invisible(dev.off())
cat("\nSaved", file, "\n")
