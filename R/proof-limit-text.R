# The paragraphs that open both proofs of stability: Omega, the disease-free state, F and V.

limit_text <- function(limit) {
  live <- live_states(limit)
  is_changed <- vapply(live, function(i) {
    i > length(limit$exact$rates) || standard_rates(limit, i)[[1]] != limit$exact$rates[[i]]
  }, NA)
  moving <- moving_divisors(limit)
  passage(
    collectors_note(limit),
    say(
      "Solutions are non-negative and bounded, so each limit set is made of solutions that are ",
      "bounded for all time, past and future. Call these complete."
    ),
    passages(lapply(c(limit$totals, limit$ceilings), total_text, limit = limit)),
    if (length(moving) > 0) {
      say(
        "The rate of each divisor (", spoken_list(moving), ") is at least a positive constant ",
        "less a multiple of it, so limit sets keep away from where it is 0."
      )
    },
    say(
      "Let $\\Omega$ be the non-negative region",
      if (length(c(limit$totals, limit$ceilings)) > 0) " where this holds", ". It is positively ",
      "invariant, and holds every complete solution.", if (any(is_changed)) " In it,"
    ),
    if (any(is_changed)) {
      display(
        lapply(state_symbols(limit, live[is_changed]), primed),
        lapply(limit$standard[live[is_changed]], termwise_code, system = limit)
      )
    },
    say(
      "Infection is carried by ", state_list(limit, limit$infected), ". Where there is none, none ",
      "arises, and the other equations are linear with a stable matrix. So all solutions without ",
      "infection approach one state, $\\mathcal{E}^{0}$, in which ",
      if (length(limit$homes) > 0) "the states that are not 0 are" else "every state is 0."
    ),
    if (length(limit$homes) > 0) {
      display(marked_symbols(limit, limit$homes, ".free"), limit$free[limit$homes])
    }
  )
}

total_text <- function(limit, total) {
  sum <- state_sum(limit, total$members)
  equal <- inline_math(sum, " = ", total$level)
  if (total$kind == "conserved") {
    return(say(
      "The total ", equal, " is constant. The claim is for each ", inline_math(total$level, " > 0"),
      ", among solutions with that total, and with $\\mathcal{R}_0$ taken at it."
    ))
  }
  cap <- Find(function(cap) cap$id %in% limit$states[total$members], limit$caps)
  if (!is.null(cap)) {
    room <- inline_math(symbol_of(limit, cap$id), " = ", cap$room)
    return(say("On complete solutions, ", room, " is not negative. Count it as a state."))
  }
  if (is.null(total$pace)) {
    return(say("By assumption, ", equal, "."))
  }
  relation <- if (total$kind == "limit") " = " else " \\le "
  falling <- call("-", ratio_code(total$pace * total$level), ratio_code(total$pace * sum))
  say(
    "Since ", inline_math(primed(sum), relation, falling), ", complete solutions have ",
    inline_math(sum, relation, total$level), "."
  )
}

generations_text <- function(limit) {
  matrices <- Map(function(name, cells) {
    code <- array(lapply(cells, marked_code, is_latex = TRUE), dim(cells))
    rows <- apply(array(vapply(cells, function(x) formula_of(x)$text, ""), dim(cells)), 1, toString)
    new_prose(
      paste0("    ", c(paste(name, "= "), rep("    ", length(rows) - 1)), "[", rows, "]"),
      unclass(latex_named_matrix(sprintf("\\mathbf{%s}", name), code, 15))
    )
  }, c("F", "V"), list(limit$new, limit$other))
  passage(
    say(
      "Let $\\mathbf{x}$ be the column of the infected states. At $\\mathcal{E}^{0}$ their ",
      "Jacobian is $\\mathbf{F} - \\mathbf{V}$, with"
    ),
    passages(matrices),
    split_sentence()
  )
}

split_sentence <- function() {
  say(
    "Here $\\mathbf{F} \\ge 0$, $\\mathbf{V}$ is a non-singular M-matrix, and $\\mathcal{R}_0$ is ",
    "the spectral radius of $\\mathbf{F} \\mathbf{V}^{-1}$."
  )
}
