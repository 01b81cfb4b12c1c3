#' Prove non-negativity, boundedness and global stability
#'
#' Tries the standard arguments of a modelling paper on a model's equations, in exact
#' arithmetic, and writes each one out for a referee.
#'
#' @section The verdicts:
#' | Verdict | Meaning |
#' |---|---|
#' | `"proved"` | The claim holds for all positive parameters, from every non-negative start. |
#' | `"refuted"` | The argument gives positive values at which it fails. |
#' | `"open"` | Neither was found. The argument says which step failed. |
#'
#' Numbers that are written in the equations stay as they are. A model with `1 - p` in its
#' rates, or with `1 - E - I` for a state that was left out, may need `p < 1` or a start with
#' `E + I <= 1`. So may proportions need a start that adds up to 1, and a parameter that sets the
#' model's structure must keep its value. The verdict is then `"open"`, since the claim is not
#' shown for all values, and the argument is a whole proof under that assumption.
#'
#' Each proof is also tested numerically at other parameter values, in the solver's own
#' arithmetic. An equilibrium in a counter-example is numerical, and balances to 10 digits.
#'
#' @section The claims:
#' | Claim | Argument |
#' |---|---|
#' | `"non-negative"` | Where a state is 0, its rate is not negative. |
#' | `"bounded"` | Totals, which may be weighted and bound each other in turn, fall when large. |
#' | `"disease-free globally stable"` | Whenever R0 < 1, a linear Lyapunov function falls. |
#' | `"endemic globally stable"` | Whenever R0 > 1, a Volterra function falls. |
#'
#' R0 and the infected states are those of [epi_r0()]. The endemic point must attract every
#' solution that starts with some infection. Where a total is conserved, stability is
#' among solutions with the same total. A state on which no rate depends, such as a count of
#' deaths, is left out of the last three claims, and the argument names it. A start where the
#' rates divide by 0 is left out of all.
#'
#' All four are proved for SIR, SEIR, SIS, SIRS and host-vector models with births, and for many
#' with stages, relapse, vaccination, a pathogen in water, saturation or up to four groups.
#' The endemic point stays open for SEIRS models, for several strains, and where the rates
#' divide by a population that the disease shrinks.
#'
#' @section Limits:
#' The rates must be ratios of polynomials in up to 24 states, and must not depend on time.
#' Otherwise the claims are open, though the first two allow a factor such as `exp(-a * I)`.
#' Stability also needs linear equations without infection, so it is open with logistic births.
#' Delays, events, inputs, switches on the states and fractional orders are refused.
#'
#' @param model An [epi_model()], or [anything that holds one][setup].
#' @param x,object A result of `epi_proofs()`, or some of its rows.
#' @param ... Not used.
#' @return A data frame of class `epi_proofs`, with a row for each claim, and the character
#'   columns `claim`, `verdict` and `argument`. `toLatex()` gives a character vector of class
#'   `Latex`, which needs only `\usepackage{amsmath}`, and also renders in
#'   [R Markdown][episeries-reports].
#' @references Shuai Z, van den Driessche P (2013). Global stability of infectious disease
#'   models using Lyapunov functions. *SIAM Journal on Applied Mathematics* 73, 1513-1532.
#' @seealso [epi_r0()], [epi_equilibria()], [epi_bifurcation()]
#' @examples
#' sir <- epi_model(
#'   {
#'     deriv(S) <- Lambda - beta * S * I - mu * S
#'     deriv(I) <- beta * S * I - (gamma + mu) * I
#'   },
#'   c(Lambda = 10, beta = 0.001, gamma = 0.1, mu = 0.02),
#'   initial = c(S = 490, I = 10)
#' )
#' proofs <- epi_proofs(sir)
#' proofs
#' toLatex(proofs[2, ])
#' @export
epi_proofs <- function(model) {
  setup <- setup_of(
    model,
    user = "`epi_proofs()`", accepts = c("groups", "strata", "dates", "streams"),
    advice = c(events = "For the model without them, give the model itself, or `fit$model`.")
  )
  verdicts <- verdicts_of(setup$model)
  text <- vapply(verdicts, function(x) paste(x$argument$text, collapse = "\n"), "")
  result <- new_frame(
    list(claim = proof_claims, verdict = vapply(verdicts, `[[`, "", "verdict"), argument = text),
    "epi_proofs",
    latex = setNames(lapply(verdicts, function(x) x$argument$latex), text)
  )
  with_setup(result, setup)
}

proof_claims <- c(
  "non-negative", "bounded", "disease-free globally stable", "endemic globally stable"
)

verdict <- function(verdict, ...) list(verdict = verdict, argument = passage(...))

verdicts_of <- function(model) {
  readings <- or_failure(readings_of(exact_system(model)))
  if (has_failed(readings)) {
    return(rep(list(verdict("open", readings$failure)), length(proof_claims)))
  }
  tries <- list()
  for (system in readings) {
    tries <- c(tries, list(try_claims(system)))
    if (!any(vapply(tries[[length(tries)]]$steps, has_failed, NA))) break
  }
  lapply(seq_along(proof_claims), function(claim) {
    first <- Position(function(try) !has_failed(try$steps[[claim]]), tries)
    if (is.na(first)) unproved_verdict(tries, claim) else proved_verdict(tries[[first]], claim)
  })
}

# One reading of the model, its `limit`, and the `steps` for each claim. A step has failed, or has a
# function to `write` its proof.
try_claims <- function(system) {
  step <- function(code) {
    system$algebra$steps <- proof_steps
    or_failure(code)
  }
  non_negative <- step(prove_non_negative(system))
  bounded <- step({
    needed(non_negative, "This needs solutions to stay non-negative, which was not proved.")
    prove_bounded(system)
  })
  limit <- step(limit_of(system, bounded$caps))
  stable <- function(proof) {
    step({
      needed(limit, limit$failure)
      needed(bounded, "This needs solutions to be non-negative and bounded, which was not proved.")
      check_limit(limit)
      proof
    })
  }
  list(reading = system, limit = limit, steps = list(
    non_negative, bounded, stable(prove_disease_free(limit)),
    stable(prove_endemic(limit, bounded$bounds))
  ))
}

conditional_opening <- "Not proved for all positive parameters and starts, but proved if "

proved_verdict <- function(try, claim) {
  system <- try$reading
  proof <- try$steps[[claim]]
  system$algebra$steps <- proof_steps
  if (!isFALSE(or_failure(is_contradicted(try, claim)))) {
    return(verdict("open", say("A proof was found, but a numerical check did not bear it out.")))
  }
  is_outside <- any(system$free_parameters$values <= 0)
  written <- or_failure(passage(
    say("All parameters are positive.", if (is_outside) " That leaves out the model's own values."),
    assumed_region(system), proof$write()
  ))
  assumed <- assumptions_of(system)
  if (has_failed(written)) {
    verdict("open", written$failure)
  } else if (is.null(assumed)) {
    verdict("proved", written)
  } else {
    verdict("open", say(conditional_opening, assumed, "."), written)
  }
}

is_contradicted <- function(try, claim) {
  limit <- try$limit
  if (claim == 1) {
    return(!is.null(hunt_negative(try$reading, 3)))
  }
  if (claim == 2) {
    return(breaks_bounds(try$reading, try$steps[[2]]$shown))
  }
  trials <- Map(endemic_trial, list(limit), 1:2, 1.5, if (claim == 3) c(0.98, 0.9) else c(1.5, 8))
  any(vapply(Filter(length, trials), function(trial) {
    !has_same_r0(limit, trial) || if (claim == 3) {
      length(trial$points) > 0
    } else {
      !is.null(refute_endemic(limit, trial)) ||
        breaks_lyapunov(limit, trial, try$steps[[4]]$gradient)
    }
  }, NA))
}

# The reason is that of the reading which assumes most, since it gets furthest.
unproved_verdict <- function(tries, claim) {
  last <- tries[[length(tries)]]
  last$reading$algebra$steps <- proof_steps
  found <- or_failure(counter_example(last, claim))
  if (length(found) > 0 && !has_failed(found)) {
    return(verdict("refuted", found))
  }
  rooms <- lapply(last$reading$caps, function(cap) {
    inline_math(symbol_of(last$reading, cap$id), " = ", cap$room)
  })
  verdict(
    "open", if (length(rooms) > 0) say("Count ", spoken_list(rooms), " among the states."),
    last$steps[[claim]]$failure
  )
}

counter_example <- function(try, claim) {
  system <- try$reading
  limit <- try$limit
  if (claim == 1) {
    return(hunt_negative(system, 20))
  }
  if (claim == 2) {
    is_whole <- !has_failed(try$steps[[1]]) && length(system$assumed) == 0
    return(if (is_whole) hunt_unbounded(system, 30))
  }
  if (has_failed(limit) || claim == 4 && !is_one_cycle(limit)) {
    return(NULL)
  }
  refute <- if (claim == 3) refute_disease_free else refute_endemic
  targets <- if (claim == 3) c(0, rep(c(0.97, 0.998), 6)) else c(Inf, rep(c(1.2, 3, 20), 3))
  # The model's own values come first.
  for (draw in seq_len(if (length(limit$free_parameters$ids) > 0) length(targets) else 1)) {
    trial <- endemic_trial(limit, draw, min(max(draw - 2, 0), 3), targets[draw])
    found <- if (!is.null(trial)) refute(limit, trial)
    if (!is.null(found)) {
      return(found)
    }
  }
}
