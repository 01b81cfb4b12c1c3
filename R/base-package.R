#' episeries: solve, analyse and fit compartmental epidemic models
#'
#' Write a model with [epi_model()] or take one from [epi_example()], and solve
#' it with [epi_solve()]. `vignette("episeries")` is a tour.
#'
#' @section Conditions:
#' Every error has the class `episeries_error`, and one that names its cause:
#'
#' | Class | Cause |
#' |---|---|
#' | `episeries_error_argument` | An argument has a wrong type, name or value. |
#' | `episeries_error_model` | The equations cannot be used. |
#' | `episeries_error_unsupported` | A function does not take one of the model's features. |
#' | `episeries_error_solve` | A solve failed; see `cause`, `state`, `time`. |
#' | `episeries_error_series` | The formula does not exist. |
#' | `episeries_error_analysis` | The analysis has no single answer. |
#' | `episeries_error_data` | A table has a bad cell; see `column`, `row`. |
#' | `episeries_error_fit` | A fit could not start. |
#' | `episeries_error_prior` | A prior cannot be used, or is missing. |
#' | `episeries_error_sample` | The chains could not start. |
#' | `episeries_error_flows` | Random runs need `flow()` statements. |
#' | `episeries_error_limit` | The work is past a limit. |
#' | `episeries_error_format` | A saved object is damaged, or is too new. |
#'
#' Warnings have the class `episeries_warning`, and messages
#' `episeries_message`.
#'
#' An argument that has no use in a call is named in a warning of class
#' `episeries_warning_argument`. Where it is only surplus, as a value in `parameters` that a
#' sweep also varies is, that is a message of class `episeries_message_argument`.
#'
#' @section Limits:
#' | What | Limit |
#' |---|---|
#' | States | 100,000 |
#' | Scalar operations in a model, or in its stacked iterates | 20 million |
#' | Nesting of brackets and calls; a flat sum may be any length | 100 |
#' | Passes through the loops of a deSolve function | 1 million |
#' | `order` of DTM, HPM and Adomian | 500 |
#' | `order` of iterates, and of HPM with explicit time | 50 |
#' | Each degree of a Pade approximant | 50 |
#' | States and incidences of a fractional model | 500 |
#' | Distinct delays | 10,000 |
#' | Adaptive steps in one solve | 10 million; 1 million in a sweep |
#' | Fixed steps in one solve | 100 million |
#' | Size of a result | 2 GiB, or the option `episeries.max_bytes` |
#'
#' A state below 1e-290 becomes 0, and one above 1e280 counts as unbounded. Limits that
#' concern one function are on its page: see [epi_series()], [epi_r0()], [epi_event()],
#' [epi_sample()] and [simulate.epi_model()].
#'
#' @section Options:
#' * `episeries.max_bytes`: the largest result, in bytes.
#' * `episeries.threads`: the default `threads` of sweeps, random runs and chains.
#' * `episeries.progress`: the seconds between a long search's messages; 5 by default.
#' * `episeries.kernel`: `"baseline"`, `"avx2"` or `"avx512"`. By default, the
#'   widest that the processor has. They differ only by rounding.
#'
#' @section Saved objects:
#' Models, series and fits are plain lists with a `format` number, which is 3.
#' What [saveRDS()] wrote with one release opens in every later one. An older model is built
#' again from its equations when it is used. An older fit gives a warning if its model or its
#' data are now read otherwise. An older solution or sweep has no [set-up][setup].
#'
#' @keywords internal
#' @useDynLib episeries, .registration = TRUE, .fixes = "C_"
#' @importFrom stats coef confint deviance df.residual fitted logLik nobs predict
#' @importFrom stats residuals setNames vcov
#' @importFrom utils toLatex
"_PACKAGE"

# Facts about this process, found when the package loads.
machine <- new.env(parent = emptyenv())

# The C boundary calls this for an option that names no kernel of this processor.
abort_kernel <- function(wanted) check_choice(wanted, machine$kernels, "options(episeries.kernel)")
