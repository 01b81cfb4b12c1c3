# Models in the style of published ones, each with its R0 worked out on paper, and other ways to
# write them.

published_models <- function(path = test_path("fixtures", "published-r0.dcf")) {
  records <- read.dcf(path)
  numbers <- function(text) eval(str2lang(sprintf("c(%s)", text)))
  models <- lapply(seq_len(nrow(records)), function(i) {
    list(
      equations = as.list(parse(text = records[i, "equations"])),
      parameters = numbers(records[i, "parameters"]), initial = numbers(records[i, "initial"]),
      r0 = parse(text = records[i, "r0"])
    )
  })
  setNames(models, records[, "name"])
}

published_r0 <- function(case) eval(case$r0, as.list(case$parameters))

# Each `flow()` becomes a term in the rates of its two ends.
without_flows <- function(equations) {
  is_flow <- vapply(equations, function(line) is_call_to(line[[2]], "flow"), NA)
  rates <- list()
  for (line in equations[is_flow]) {
    for (side in 1:2) {
      state <- deparse(line[[2]][[side + 1]])
      rates[[state]] <- paste(c(rates[[state]], c("-", "+")[side], "(", deparse1(line[[3]]), ")"),
        collapse = " "
      )
    }
  }
  rates[["NULL"]] <- NULL
  c(equations[!is_flow], lapply(sprintf("deriv(%s) <- %s", names(rates), rates), str2lang))
}

published_spellings <- c("written", "deriv", "numbers", "reversed")

published_model <- function(case, style = "written") {
  lines <- if (style == "written") case$equations else without_flows(case$equations)
  if (style == "numbers") {
    lines <- lapply(lines, function(line) do.call(substitute, list(line, as.list(case$parameters))))
  }
  order <- if (style == "reversed") rev else identity
  epi_model(
    order(vapply(lines, deparse1, "")), if (style != "numbers") order(case$parameters),
    initial = order(case$initial)
  )
}
