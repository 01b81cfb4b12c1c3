# Sliding along switches (src/core/model/sliding.h). Being ready for it slows every
# step, so a run is first tried without, and again if it chatters.

# What a switch that the solution would slide along can end a first try with.
chatter_causes <- c("chattering", "events pile up")

# To slide is what allocate() means, so it needs no message.
only_allocates <- function(compiled) {
  all(grepl("allocate(", node_statement(compiled, state_switches(compiled)), fixed = TRUE))
}

report_slides <- function(problem, result) {
  slides <- result$slides
  if (is.null(slides) || only_allocates(problem$compiled)) {
    return(invisible())
  }
  inform(
    "sliding", "The solution slides along the switch ",
    quoted(node_text(problem$compiled, slides$node)), " from ",
    time_text(slides$start, problem$origin), " to ", time_text(slides$end, problem$origin),
    if (slides$count > 1) c(", and slides ", plural(slides$count - 1, "more time")),
    if (slides$most_at_once > 1) c(", along up to ", slides$most_at_once, " switches at once"),
    ". Each branch pushes it into the other, so the two are mixed in the share that ",
    "keeps it there (Filippov's solution)."
  )
}

# Where the solution slides, the rates of `states` are a weighted sum of those of some corners.
# Each has a `compiled` model with the sliding switches fixed, the `rows` of the problem's times
# at which it counts, and their `weight`. A row's weights sum to 1, but one may be negative.
slide_corners <- function(problem, states = seq_along(problem$compiled$states)) {
  compiled <- problem$compiled
  result <- run_adaptive(c(problem, shows_shares = TRUE))
  used <- graph_support(compiled, rate_nodes(compiled)[states])
  sites <- which(result$sites %in% used | result$mirrors %in% used)
  if (length(sites) == 0) {
    return(list())
  }
  # See system_showing_shares() for the columns.
  part <- function(k) do.call(cbind, result$columns[length(compiled$initial) + 4 * sites - 4 + k])
  held <- ifelse(part(1) == 1, part(2), NA)
  other <- part(3)
  shares <- part(4)
  ids <- c(result$sites[sites], result$mirrors[sites])
  corner <- function(modes, rows, weight) {
    is_fixed <- ids > 0 & !is.na(modes)
    fixed <- with_constants(compiled, ids[is_fixed], c(modes, 1 - modes)[is_fixed])
    list(compiled = fixed, rows = rows, weight = weight)
  }
  corners <- list()
  sliding <- which(rowSums(!is.na(held)) > 0)
  for (rows in split(sliding, do.call(paste, as.data.frame(cbind(held, other)))[sliding])) {
    base <- held[rows[1], ]
    flipped <- lapply(which(!is.na(base)), function(k) {
      corner(replace(base, k, other[rows[1], k]), rows, shares[rows, k])
    })
    rest <- 1 - rowSums(shares[rows, , drop = FALSE])
    corners <- c(corners, list(corner(base, rows, rest)), flipped)
  }
  corners
}
