# Reading `priors`. Whatever a formula takes from outside the model is put into it as
# numbers, so that a saved fit means the same in any session.

abort_prior <- function(label, ...) abort("prior", ..., "\n  In the prior ", quoted(label))

prior_label <- function(formula) c(attr(formula, "label"), code_text(formula))[1]

# Formulas whose densities have named arguments. `known` lists the names that belong to
# the fit, and `origin` is the day number at which t is 0.
read_priors <- function(priors, known, origin) {
  if (inherits(priors, "formula")) priors <- list(priors)
  is_valid <- function(x) inherits(x, "formula") && length(x) == 3
  if (!is.list(priors) || !all(vapply(priors, is_valid, NA))) {
    abort_argument("priors", "a list of formulas such as `beta ~ dlnorm(0, 1)`", priors)
  }
  lapply(unname(priors), function(formula) {
    label <- prior_label(formula)
    outside <- list(env = environment(formula), known = known, origin = origin, label = label)
    if (!uses_names(formula[[2]], known)) abort_no_estimate(formula[[2]], label, known)
    density <- read_density(formula[[3]], label)
    warn_of_shadowed_names(density, outside)
    left <- with_outside_values(formula[[2]], outside)
    structure(
      call("~", left, with_outside_arguments(density, outside)),
      class = "formula", .Environment = emptyenv(), label = label
    )
  })
}

abort_no_estimate <- function(left, label, choices) {
  abort_prior(
    label, quoted(code_text(left)), " holds nothing that is estimated.",
    suggestion(c(all.vars(left), NA)[1], choices)
  )
}

read_density <- function(code, label) {
  name <- if (is.call(code)) sub("^stats::", "", code_text(code[[1]])) else code_text(code)
  choices <- names(prior_densities)
  if (!is.call(code) || !name %in% choices) {
    abort_prior(
      label, "The right side must call ", listing(paste0("`", choices, "()`"), "or", 20), ".",
      if (!name %in% choices) suggestion(name, choices)
    )
  }
  wanted <- formals(prior_densities[[name]]$log_density)[-1]
  takes <- paste0("`", name, "()` takes ", listing(quoted(names(wanted))), " here")
  matched <- tryCatch(match.call(as.function(c(wanted, list(NULL))), code), error = function(e) {
    abort_prior(
      label, takes, ".", if (name == "dt") " To shift and scale it, write `(x - 2) / 0.5 ~ dt(3)`."
    )
  })
  lacking <- setdiff(names(wanted)[is_blank(wanted)], names(matched))
  if (length(lacking) > 0) abort_prior(label, takes, ", and ", quoted(lacking[1]), " is missing.")
  if (all(c("rate", "scale") %in% names(matched))) {
    abort_prior(label, "Give `rate` or `scale`, not both.")
  }
  matched[[1]] <- as.name(name)
  matched
}

# What follows a `$` is no variable.
variables_in <- function(code) {
  if (is_call_to(code, "$")) code <- code[[2]]
  if (is.call(code)) unlist(lapply(as.list(code)[-1], variables_in)) else all.vars(code)
}

uses_names <- function(code, known) any(variables_in(code) %in% known)

warn_of_shadowed_names <- function(density, outside) {
  for (name in intersect(variables_in(density), outside$known)) {
    if (is.numeric(get0(name, outside$env))) {
      warn(
        "prior", "In the prior ", quoted(outside$label), ", ", quoted(name),
        " is the fit's own, not your variable of that name."
      )
    }
  }
}

with_outside_arguments <- function(code, outside) {
  for (i in which(!is_blank(as.list(code)))[-1]) {
    code[i] <- list(with_outside_values(code[[i]], outside))
  }
  code
}

with_outside_values <- function(code, outside) {
  if (uses_names(code, outside$known)) {
    return(if (is.call(code)) with_outside_arguments(code, outside) else code)
  }
  value <- tryCatch(eval(code, outside$env), error = function(problem) {
    abort_prior(
      outside$label, quoted(code_text(code)), " is not part of the fit, and R cannot evaluate it: ",
      conditionMessage(problem), ".", suggestion(c(all.vars(code), NA)[1], outside$known)
    )
  })
  if (inherits(value, "Date")) {
    if (is.null(outside$origin)) {
      abort_prior(outside$label, quoted(code_text(code)), " is a Date, but the times are numbers.")
    }
    value <- as.double(value) - outside$origin
  }
  if (inherits(value, "difftime")) value <- as.double(value, units = "days")
  if (!is.atomic(value) || is.complex(value)) {
    abort_prior(outside$label, quoted(code_text(code)), " must give numbers.")
  }
  value
}
