# Names, numbers and expressions in LaTeX. Whatever the user wrote stays text.

greek_letters <- c(
  "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota",
  "kappa", "lambda", "mu", "nu", "xi", "omicron", "pi", "rho", "varsigma", "sigma",
  "tau", "upsilon", "phi", "chi", "psi", "omega"
)

greek_commands <- c(
  setdiff(greek_letters, "omicron"), "varepsilon", "vartheta", "varphi", "varrho",
  "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"
)

# The command's name for a Unicode Greek letter, or NA.
unicode_greek <- function(character) {
  code <- utf8ToInt(enc2utf8(character))[1]
  lower <- greek_letters[match(code, 0x3b1:0x3c9)]
  upper <- sub("^(.)", "\\U\\1", greek_letters[match(code, 0x391:0x3a9)], perl = TRUE)
  intersect(c(lower, upper), greek_commands)[1]
}

latex_escapes <- c(
  "\\" = "\\textbackslash{}", "^" = "\\textasciicircum{}", "~" = "\\textasciitilde{}",
  "<" = "\\textless{}", ">" = "\\textgreater{}", "|" = "\\textbar{}", "{" = "\\{",
  "}" = "\\}", "$" = "\\$", "&" = "\\&", "#" = "\\#", "%" = "\\%", "_" = "\\_",
  "\n" = " ", "\r" = " ", "[" = "{[}", "*" = "{*}"
)

latex_text <- function(text) {
  vapply(strsplit(text, ""), function(characters) {
    greek <- vapply(characters, unicode_greek, "")
    escaped <- ifelse(characters %in% names(latex_escapes), latex_escapes[characters], characters)
    paste(ifelse(is.na(greek), escaped, paste0("$\\", greek, "$")), collapse = "")
  }, "")
}

latex_word <- function(word) {
  if (nchar(word) == 1 && !is.na(unicode_greek(word))) word <- unicode_greek(word)
  if (word %in% greek_commands) {
    paste0("\\", word)
  } else if (grepl("^([A-Za-z]'*|[0-9]+)$", word, perl = TRUE)) {
    word
  } else {
    paste0("\\text{", latex_text(word), "}")
  }
}

# `mu_tb` and `alpha1` get subscripts; `more` adds to them.
latex_name <- function(name, more = NULL) {
  parts <- name
  if (grepl("^[^_]+(_[^_]+)+$", name)) parts <- strsplit(name, "_", fixed = TRUE)[[1]]
  stem <- sub("[0-9]+$", "", parts[1])
  if (stem != parts[1] && (nchar(stem) == 1 || stem %in% greek_commands)) {
    parts <- c(stem, substring(parts[1], nchar(stem) + 1), parts[-1])
  }
  words <- c(vapply(parts, latex_word, "", USE.NAMES = FALSE), more)
  if (length(words) == 1) words else paste0(words[1], "_{", paste(words[-1], collapse = ","), "}")
}

latex_number <- function(text) {
  text <- sub("^(-?)1e", "\\1e", text)
  text <- sub("e\\+?(-?)0*([0-9]+)$", " \\\\times 10^{\\1\\2}", text)
  sub("^(-?) \\\\times ", "\\1", sub("Inf", "\\\\infty", text))
}

# Roughly, in the widths of digits.
latex_width <- function(text) {
  # A command's name must not run into the letter after it.
  text <- gsub("\\\\(?!bigl|bigr|text|frac|times|sum)[A-Za-z]+", "x", text, perl = TRUE)
  text <- gsub("\\\\(bigl|bigr|text|frac|,)|[{}^_ \n]", "", text)
  operators <- nchar(gsub("[^-+=]", "", text)) + lengths(
    regmatches(text, gregexpr("times|sum", text))
  )
  text <- gsub("\\\\(times|sum)", "x", text)
  nchar(text) + 1.3 * operators + 0.4 * nchar(gsub("[^A-Zmw]", "", text))
}

unbroken <- function(text) gsub("\n", "", text, fixed = TRUE)

without_brackets <- function(expr) {
  while (is_call_to(expr, c("(", "{"), 1)) expr <- expr[[2]]
  expr
}

latex_math <- function(expr, digits = 10) {
  if (is.numeric(expr) && length(expr) == 1) {
    latex_number(number(expr, digits))
  } else if (identical(expr, quote(...))) {
    "\\cdots"
  } else if (is_string(expr)) {
    paste0("\\text{", latex_text(expr), "}")
  } else if (is.name(expr)) {
    if (nzchar(expr)) latex_name(as.character(expr)) else "\\cdot"
  } else if (is.call(expr)) {
    write_call(expr, latex_notation, digits)
  } else {
    paste0("\\text{", latex_text(code_text(expr, 40)), "}")
  }
}

latex_fraction <- function(above, below, digits) {
  # The paper's form: a long coefficient, and then t^2 / 2.
  is_factorial <- is.numeric(below) || is_call_to(below, "gamma")
  if (is_factorial && is_call_to(above, "*") && is_call_to(above[[3]], "^")) {
    return(latex_math(call("*", above[[2]], call("/", above[[3]], below)), digits))
  }
  if (is_negated(above)) {
    return(paste0("-", latex_fraction(negated(above), below, digits)))
  }
  parts <- vapply(list(above, below), function(x) latex_math(without_brackets(x), digits), "")
  if (max(latex_width(parts)) <= 36) {
    return(paste0("\\frac{", unbroken(parts[1]), "}{", unbroken(parts[2]), "}"))
  }
  paste(
    operand_text(above, "*", latex_notation, digits), "/",
    operand_text(below, "^", latex_notation, digits)
  )
}

latex_infix <- c(
  "<" = "<", ">" = ">", "<=" = "\\le", ">=" = "\\ge", "==" = "=", "!=" = "\\ne",
  "&" = "\\land", "&&" = "\\land", "|" = "\\lor", "||" = "\\lor", "%%" = "\\bmod",
  "%*%" = "\\,", "%/%" = "\\operatorname{div}", ":" = "\\mathbin{:}"
)

latex_call <- function(name, args, digits) {
  inner <- function() {
    unbroken(vapply(args, function(x) latex_math(x, digits), "", USE.NAMES = FALSE))
  }
  bare <- function(i) unbroken(latex_math(without_brackets(args[[i]]), digits))
  tight <- function(i, op = "^") operand_text(args[[i]], op, latex_notation, digits)
  if (name %in% indexed_forms) {
    return(latex_indexed(name, args, digits))
  }
  if (name %in% names(latex_infix)) {
    text <- paste(tight(1, name), latex_infix[[name]], tight(2, name))
    # A product beside these would read as part of their operands.
    return(if (name %in% c("%%", "%/%")) latex_notation$bracket(text) else text)
  }
  switch(name,
    "{" = paste(inner(), collapse = ";\\ "),
    "/" = latex_fraction(args[[1]], args[[2]], digits),
    "^" = paste0("{", unbroken(tight(1)), "}^{", bare(2), "}"),
    "!" = paste("\\lnot", tight(1)),
    "[" = paste0("{", unbroken(tight(1)), "}_{", paste(inner()[-1], collapse = ","), "}"),
    exp = paste0("{\\mathrm{e}}^{", bare(1), "}"),
    expm1 = latex_notation$bracket(paste0("{\\mathrm{e}}^{", bare(1), "} - 1")),
    log1p = paste0("\\log(", unbroken(latex_math(tidy_call("+", 1, args[[1]]), digits)), ")"),
    pnorm = latex_normal(args, digits),
    lag = latex_lag(args, digits),
    delayed = latex_delayed(args, digits),
    sqrt = paste0("\\sqrt{", bare(1), "}"),
    abs = paste("\\lvert", bare(1), "\\rvert"),
    floor = paste("\\lfloor", bare(1), "\\rfloor"),
    t = paste0("{", unbroken(tight(1)), "}^{\\top}"),
    sum_to = paste0("\\sum_{", bare(1), "=0}^{", bare(2), "} ", latex_math(args[[3]], digits)),
    "if" = ,
    ifelse = paste0(
      "\\begin{cases} ", bare(2), " & \\text{if } ", bare(1), " \\\\ ",
      if (length(args) == 3) bare(3), " & \\text{otherwise} \\end{cases}"
    ),
    paste0(latex_function(name), "(", paste(inner(), collapse = ", "), ")")
  )
}

latex_normal <- function(args, digits) {
  given <- matched_arguments(stats::pnorm, args)
  if (!all(names(given) %in% c("q", "mean", "sd"))) {
    shown <- paste(latex_text(names(given)), "=", latex_text(vapply(given, code_text, "")))
    return(paste0("\\text{pnorm(", toString(shown), ")}"))
  }
  z <- given$q
  if (!is.null(given$mean)) z <- call("-", z, given$mean)
  if (!is.null(given$sd)) z <- call("/", z, given$sd)
  paste0("\\Phi(", unbroken(latex_math(z, digits)), ")")
}

latex_lag <- function(args, digits) {
  given <- matched_arguments(function(x, tau, before) NULL, args)
  if (!is.null(given$before)) {
    test <- call("<", quote(t), call("+", quote(t_0), given$tau))
    return(latex_math(call("if", test, given$before, call("lag", given$x, given$tau)), digits))
  }
  x <- without_brackets(given$x)
  text <- latex_math(x, digits)
  unbroken(paste0(
    if (is.name(x) || is_call_to(x, c("[", "[["))) text else latex_notation$bracket(text),
    "(", latex_math(call("-", quote(t), given$tau), digits), ")"
  ))
}

delayed_arguments <- function(args) matched_arguments(function(x, density) NULL, args)

called_name <- function(code) if (is.call(code)) sub("^stats::", "", code_text(code[[1]])) else ""

latex_densities <- c(dgamma = "Gamma", dlnorm = "Lognormal", dweibull = "Weibull", dexp = "Exp")

# A convolution. Each parameter keeps its name, since rates and scales are easily confused.
latex_delayed <- function(args, digits) {
  given <- delayed_arguments(args)
  x <- without_brackets(given$x)
  stream <- latex_math(x, digits)
  if (!is.name(x) && !is_call_to(x, "[")) stream <- latex_notation$bracket(stream)
  name <- called_name(given$density)
  density <- if (name %in% names(latex_densities)) {
    law <- getExportedValue("stats", name)
    parameters <- matched_arguments(law, c(0, as.list(given$density)[-1]))[-1]
    values <- vapply(parameters, latex_math, "", digits)
    shown <- sprintf("\\text{%s}\\ %s", names(parameters), values)
    paste0("\\mathrm{", latex_densities[[name]], "}(", paste(shown, collapse = ",\\ "), ")")
  } else if (name == "c") {
    paste0("(", toString(vapply(as.list(given$density)[-1], latex_math, "", digits)), ")")
  } else {
    operand_text(given$density, "^", latex_notation, digits)
  }
  latex_notation$bracket(unbroken(paste(stream, "\\ast", density)))
}

latex_functions <- c(
  log = "\\log", sin = "\\sin", cos = "\\cos", tanh = "\\tanh", min = "\\min", max = "\\max",
  pmin = "\\min", pmax = "\\max", sum = "\\sum", atan = "\\arctan", gamma = "\\Gamma",
  log10 = "\\log_{10}", log2 = "\\log_{2}"
)

latex_function <- function(name) {
  if (name %in% names(latex_functions)) latex_functions[[name]] else latex_name(name)
}

latex_notation <- list(
  write = latex_math,
  # These brackets, unlike \left and \right, may stand on different lines.
  bracket = function(text) paste0("\\bigl(", text, "\\bigr)"),
  times = function(a, b) paste(a, if (grepl("^[{]*[0-9]", b)) "\\cdot" else "\\,", b),
  other = latex_call
)
