#' Reporting delays
#'
#' `delayed(x, density)` is the stream `x`, seen after a random delay: the convolution of `x`
#' with the density. Nothing happened before `start`. It serves in `incidence()`, in `output()`
#' and in `observe` of [epi_fit()], and is not an R function.
#'
#' | Density | Arguments, as R names them |
#' |---|---|
#' | `dgamma()` | `shape`, and `rate` or `scale` |
#' | `dlnorm()` | `meanlog`, `sdlog` |
#' | `dweibull()` | `shape`, `scale` |
#' | `dexp()` | `rate` |
#' | `c(0.2, 0.5, 0.3)`, or a parameter | The chances of a delay of exactly 0, 1, 2, ... days |
#'
#' The arguments and the chances may be parameters, and can be estimated. Arguments may differ by
#' group or stratum. Chances may add up to less than 1, and the rest is never seen.
#'
#' | Code | Gives |
#' |---|---|
#' | `incidence(deaths) <- ifr * delayed(infection, ...)` | The deaths in each row's interval. |
#' | `output(dying) <- ifr * delayed(infection, ...)` | Their rate at each row's time. |
#' | `deaths ~ ifr * delayed(cases, ...)` | For an incidence `cases`, the count in each window. |
#'
#' @section Accuracy and cost:
#' The solver's own steps are convolved, so the result does not depend on the output times. Its
#' relative error is below 1e-7 at the default tolerance, for small values too, and no tail is cut
#' off. A looser `rtol` loosens it too. Derivatives are exact. Each row's cost grows only as the log
#' of the series' length, and is least where rows are evenly spaced.
#'
#' @section What is refused:
#' * A delayed stream in a `deriv()`, a `flow()` or an event. Use `lag()` or a chain of
#'   compartments there.
#' * One inside another, or inside a `lag()`.
#' * A density that changes in time, or by an event.
#' * In an `incidence()`, a factor outside `delayed()` that changes in time. Put it inside.
#' * Fractional orders, random runs, series and fixed-step methods, and [epi_errors()].
#' * [epi_peaks()] and [epi_crossings()] of a delayed stream. A sweep's summary reads such a peak
#'   at the rows.
#'
#' @examples
#' model <- epi_model({
#'   infection <- beta * S * I / 1000
#'   deriv(S) <- -infection
#'   deriv(I) <- infection - 0.1 * I
#'   incidence(cases) <- delayed(infection, dgamma(2.5, 0.25))
#'   incidence(deaths) <- 0.01 * delayed(infection, dlnorm(mu, 0.5))
#' }, c(beta = 0.3, mu = 3), initial = c(S = 990, I = 10))
#' epi_solve(model, seq(0, 70, 7))
#' @name delayed
NULL
