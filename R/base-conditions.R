# Classed errors, warnings and messages, and the phrases that they are made of.

new_condition <- function(kind, type, parts, fields) {
  structure(
    c(list(message = paste(parts, collapse = ""), call = NULL), fields),
    class = c(
      paste0("episeries_", type, "_", kind), paste0("episeries_", type),
      type, "condition"
    )
  )
}

abort <- function(kind, ..., fields = list()) {
  stop(new_condition(kind, "error", c(...), fields))
}

warn <- function(kind, ..., fields = list()) {
  warning(new_condition(kind, "warning", c(...), fields))
}

inform <- function(kind, ...) {
  message(new_condition(kind, "message", c(..., "\n"), list()))
}

# The C boundary calls this too.
abort_damaged <- function(what) {
  abort(
    "format", "The object is damaged: its ", what, " cannot be read. ",
    "Build it again from its equations."
  )
}

quoted <- function(names) paste0("`", names, "`")

# "a, b and c", cut short when there are many.
listing <- function(items, last = "and", most = 8) {
  n <- length(items)
  if (n > most) {
    return(paste(toString(items[seq_len(most)]), "and", n - most, "more"))
  }
  if (n < 2) {
    return(if (n == 1) items else "none")
  }
  paste(toString(items[-n]), last, items[n])
}

suggestion <- function(name, known) {
  if (length(known) == 0 || is.na(name) || !validEnc(name)) {
    return("")
  }
  distance <- utils::adist(name, known, ignore.case = TRUE)[1, ] +
    utils::adist(name, known)[1, ] / 100
  letters_of <- function(x) {
    vapply(strsplit(x, ""), function(chars) paste(sort(chars), collapse = ""), "")
  }
  # Two swapped letters are one slip.
  swapped <- which(floor(distance) == 2)
  swapped <- swapped[letters_of(known[swapped]) == letters_of(name)]
  distance[swapped] <- 1
  best <- which.min(distance)
  if (distance[best] > max(1, nchar(name) / 2) + 0.5) {
    return("")
  }
  paste0(" Did you mean ", quoted(known[best]), "?")
}

number <- function(x, digits = 6) {
  trimws(formatC(x, digits = digits, format = "g"))
}

count_text <- function(x) format(x, big.mark = ",", scientific = FALSE)

plural <- function(n, noun) paste0(count_text(n), " ", noun, if (n != 1) "s")

code_text <- function(expr, most = 120) {
  lines <- deparse(expr, width.cutoff = 500L, nlines = 6)
  text <- paste(trimws(lines), collapse = " ")
  if (nchar(text) > most) paste0(substr(text, 1, most), " ...") else text
}

describe <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.atomic(x) && length(x) == 1 && !is.object(x)) {
    code_text(unname(x), 40)
  } else {
    paste("an object of class", class(x)[1], "and length", length(x))
  }
}
