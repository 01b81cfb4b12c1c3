#' Priors
#'
#' The `priors` of [epi_fit()] are a list of formulas. The left of each is an
#' expression in what is estimated, and the right is one of R's densities without its
#' first argument:
#'
#' ```r
#' list(beta ~ dlnorm(0.5, 0.5), 1 / gamma ~ dgamma(9, rate = 3), size ~ dlnorm(2, 1))
#' ```
#'
#' The densities are [dnorm()], [dlnorm()], [dgamma()], [dbeta()], [dexp()], [dunif()],
#' [dt()], [dcauchy()], [dlogis()] and [dweibull()], without `ncp`. To shift and scale
#' a t distribution, write `(beta - 2) / 0.5 ~ dt(3)`.
#'
#' @section Names:
#' A formula may use estimates, fixed parameters, initial values, and whole vectors
#' or inputs. A prior on a vector holds for each element that is estimated. Any other
#' name is one of your variables, and the fit keeps the value that it has now. A Date
#' counts as days since `start`. Named numbers, such as `c(old = 2, young = 1)`, go to the
#' elements of those names.
#'
#' An argument may be an estimate too, as in `b ~ dlnorm(log(m), 0.2)`, unless it is a
#' shape of the gamma or the beta, or `df`. Make `m` a parameter of the model, which
#' its equations need not use.
#'
#' With [strata], the left may be a whole value, an element such as `risk.one`, or a pick such as
#' `risk[dose = 2:3]`. The density's arguments are matched to it by level, and spread over the
#' strata that they lack. An input's rows lie along `time`, as in `b[time = 2]`. `diff()` goes
#' along those rows, or along a value's only stratum.
#'
#' @section Estimated scales:
#' In `log(b) ~ dnorm(mu, tau)`, the joint density is highest at `tau = 0`, whatever the data. So
#' where the scale of a [dnorm()], [dlnorm()], [dlogis()] or [dcauchy()] is estimated,
#' [epi_fit()] integrates out what it governs, here `b`, by Laplace's approximation. It does the
#' same for the steps of an [epi_walk()].
#'
#' | Result | Is then |
#' |---|---|
#' | The scale | The mode of its log's marginal posterior, which is never 0. |
#' | A dispersion | The mode of the same density. |
#' | Other estimates | The joint mode, given those. |
#' | [vcov()], intervals and bands | Widened by the doubt about the scales and dispersions. |
#' | [logLik()] and [AIC()] | The marginal likelihood's. What is governed is not counted in `df`. |
#'
#' [confint()] profiles the marginal density of a scale's log, so its lower end is above 0 too. To
#' ask whether a scale is 0, compare the fit by `AIC()` with one that has a single rate.
#' [epi_sample()] makes no approximation, and moves in coordinates that have no funnel.
#'
#' @section Dispersions:
#' `size` is that of a negative binomial series, and `sd` that of a gaussian one. With
#' several series these are vectors, with elements such as `size.deaths`. Where you
#' give none, [epi_sample()] uses `size ~ dlnorm(2, 2)`, which has 95% of its mass from
#' 0.15 to 370, and a half-Cauchy for `sd` whose scale is the standard deviation of the
#' series' values. [epi_fit()] uses neither.
#'
#' @section Bounds:
#' `lower` and `upper` truncate the joint prior. So does the bound at 0 that a positive
#' guess sets: give a negative `lower` to lift it. The guess must lie where the
#' density is above 0.
#'
#' @section Expressions:
#' `diff(log(b)) ~ dnorm(0, 0.1)` makes a rate `b`, given as a vector or an
#' [epi_input()], change by about 10% from each value to the next.
#'
#' [epi_fit()] maximises the likelihood times the densities as they are written. Its
#' estimates are the mode of the expressions, with no Jacobian.
#'
#' In [epi_sample()], expressions have the distributions that you wrote, in any order: so
#' `log(beta) ~ dnorm(0, 1)` and `beta ~ dlnorm(0, 1)` give the same posterior, and
#' `a + b ~ dgamma(5, 2)` holds beside `a / (a + b) ~ dbeta(2, 5)`. For that, the expressions
#' take the place of as many quantities, with the joint Jacobian of that change. What is left
#' over is flat, as `b1` is above.
#'
#' Plain quantities take their places first, and then the expressions in the fewest quantities.
#' An expression that is a function of those before only multiplies their density. It is an
#' error if that leaves a choice which matters, as with `a + b`, `a * b` and `a / b` together.
#'
#' @examples
#' # Weekly rates of transmission, smoothed.
#' weekly <- epi_input(0:5 * 7, rep(0.3, 6))
#' data <- data.frame(time = 1:10 * 4, ill = c(21, 50, 93, 160, 195, 190, 170, 140, 105, 80))
#' fit <- epi_fit(
#'   epi_example("sir"), data,
#'   observe = ill ~ I, estimate = list(beta = rep(0.3, 6)), family = "poisson", start = 0,
#'   parameters = list(beta = weekly),
#'   priors = list(beta[1] ~ dlnorm(-1, 0.5), diff(log(beta)) ~ dnorm(0, 0.2))
#' )
#' coef(fit)
#' @name priors
NULL
