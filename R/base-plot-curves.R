# Curves in the style that the user asks for, and their keys in a legend.

# plot.default() takes these for its curves, so on empty axes they would do nothing.
point_options <- c("pch", "cex", "bg")
curve_options <- c("col", "lty", "lwd", "type", "lend", "ljoin", "lmitre", point_options)

# The style of some curves, with a value of each option for each, after the user's `...`.
curve_style <- function(defaults, ...) {
  warn_of_unnamed(...)
  with_options(defaults, given_options(curve_options, ...))
}

given_options <- function(wanted, ...) {
  Filter(Negate(is.null), list(...)[intersect(...names(), wanted)])
}

with_options <- function(style, given) {
  style <- utils::modifyList(list(lty = 1, lwd = 2, type = "l"), style)
  count <- length(style$col)
  style[names(given)] <- given
  if (!any(has_points(style))) {
    warn_not_used(intersect(names(given), point_options), "without a `type` that has points")
  }
  lapply(style, rep_len, count)
}

# Curve `i` of a curve_style().
draw_curve <- function(x, y, style, i = 1) {
  own <- lapply(style, `[`, i)
  if (length(x) == 1 && own$type == "l") own$type <- "p"
  do.call(graphics::lines, c(list(x, visible(y)), own))
}

# For a plot whose marks have fixed meanings. `given` names the user's arguments.
warn_of_curve_options <- function(given, unused = curve_options) {
  warn_not_used(intersect(given, unused), "in this plot")
}

has_points <- function(style) style$type %in% c("p", "b", "o")

# Entries of a legend, as legend() takes them. Names and characters, which R also takes for
# `lty` and `pch`, would not join with numbers.
new_key <- function(col, lty = 1, lwd = 2, pch = NA, bg = NA) {
  if (!is.character(lty)) {
    lty <- ifelse(lty %in% c(0, NA), "blank", line_types[(lty - 1) %% length(line_types) + 1])
  }
  if (is.character(pch)) pch <- vapply(substr(pch, 1, 1), character_symbol, 0, USE.NAMES = FALSE)
  key <- list(col = col, lty = lty, lwd = lwd, pch = pch, pt.bg = bg)
  lapply(key, rep_len, length(col))
}

line_types <- c("solid", "dashed", "dotted", "dotdash", "longdash", "twodash")

# As in points(), minus its Unicode point.
character_symbol <- function(text) if (is.na(text) || text == "") NA else -utf8ToInt(enc2utf8(text))

curve_key <- function(style) {
  style <- utils::modifyList(list(pch = 1, bg = NA), style)
  key <- new_key(style$col, style$lty, style$lwd, style$pch, style$bg)
  key$lty[style$type == "p"] <- "blank"
  key$pch[!has_points(style)] <- NA
  key
}

band_key <- function(colour, alphas) {
  new_key(vapply(alphas, translucent, "", colour = colour), lwd = 10)
}

joined_keys <- function(...) Map(c, ...)
