# An epi_event() as a rule, whose condition and new values are nodes of the model's graph.

# The `rules`, and the `compiled` model with their nodes.
traced_events <- function(events, problem) {
  compiled <- problem$compiled
  formulas <- lapply(events, function(x) c(unname(x$set), if (!is.null(x$when)) list(x$when)))
  code <- lapply(do.call(c, formulas), code_in_model, compiled, problem$origin)
  targets <- unlist(lapply(events, function(x) c(names(x$set), if (!is.null(x$when)) NA)))
  shape <- function(value, i) {
    if (is.na(targets[i])) {
      return(value)
    }
    value_for_target(value, event_target(compiled, targets[i]), targets[i], model_strata(compiled))
  }
  traced <- list(compiled = compiled)
  shown <- Map(function(x, target) {
    if (is.language(x) || is.null(model_strata(compiled)) || is.na(target)) x else as.name(target)
  }, code, targets)
  if (length(code) > 0) traced <- extend_model(compiled, code, NA, shown = shown, shape = shape)
  compiled <- traced$compiled
  refuse_incidence(compiled, traced$nodes, code)
  owner <- factor(rep(seq_along(events), lengths(formulas)), seq_along(events))
  nodes <- split(as.list(traced$nodes), owner)
  rules <- Map(new_rule, events, nodes, MoreArgs = list(compiled = compiled, clock = problem))
  check_changed_slots(compiled, unlist(lapply(rules, `[[`, "slots")))
  through_walks(compiled, unname(rules))
}

# The slot of a walk holds its start, so a new value is divided by the ratio at that time.
through_walks <- function(compiled, rules) {
  rows <- layout_of(compiled, "parameter")
  for (name in stepping_walks(compiled$source$parameters)) {
    slots <- rows$place[rows$value == name]
    for (i in which(vapply(rules, function(rule) any(rule$slots %in% slots), NA))) {
      own <- which(rules[[i]]$slots %in% slots)
      ratios <- c(compiled$symbols[[ratio_name(name)]])[match(rules[[i]]$slots[own], slots)]
      added <- add_formula(compiled, quote(a / b), list(a = rules[[i]]$nodes[own], b = ratios))
      compiled <- added$compiled
      rules[[i]]$nodes[own] <- added$nodes
    }
  }
  list(compiled = compiled, rules = rules)
}

# The formula's code, with the numbers from outside put in for names that the model lacks, and
# with whatever is named by group in the model's order.
code_in_model <- function(formula, compiled, origin) {
  as_days <- function(x, name) {
    if (is.data.frame(x)) x <- table_along(x, name, model_strata(compiled))
    if (is_date(x) && is.null(origin)) abort_mixed_times(name)
    if (is_date(x)) unclass(x) - origin else x
  }
  if (!is.language(formula$code)) {
    return(as_days(formula$code, "set"))
  }
  own <- c(names(compiled$symbols), names(compiled$source$parameters), compiled$columns)
  code <- with_kept_values(formula$code, formula$outside, own, as_days)
  singles <- c(compiled$columns, compiled$slot_names, names(which(lengths(compiled$symbols) == 1)))
  # A whole new value has one number for each name, whatever its parts use.
  if (is_call_to(code, "c")) singles <- all.names(code)
  aligned_code(code, compiled$layout$groups, singles)
}

with_kept_values <- function(code, outside, own, convert) {
  text <- deparse1(code)
  if (text %in% names(outside) && !any(all.vars(holder_of(code)) %in% own)) {
    return(convert(outside[[text]], text))
  }
  if (!is.call(code)) {
    return(code)
  }
  if (identical(code[[1]], quote(`function`))) own <- c(own, names(code[[2]]))
  as.call(c(code[[1]], lapply(as.list(code)[-1], with_kept_values, outside, own, convert)))
}

# In `limits$beta`, only `limits` could be the model's.
holder_of <- function(code) {
  if (is.call(code) && identical(code[[1]], quote(`$`))) holder_of(code[[2]]) else code
}

refuse_incidence <- function(compiled, nodes, code) {
  for (i in seq_along(nodes)[length(compiled$incidence) > 0]) {
    used <- graph_leaves(compiled, nodes[[i]], "state")
    if (any(used > length(compiled$states))) {
      abort(
        "argument", "An event cannot use an incidence, as ", quoted(code_text(code[[i]])),
        " does, because that depends on the output times. Use its rate, or add a state ",
        "for its running total."
      )
    }
  }
}

# `nodes` has an entry for each of `set`, and then one for `when`.
new_rule <- function(event, nodes, compiled, clock) {
  changes <- Map(
    changes_of, names(event$set), event$set, nodes[seq_along(event$set)], list(compiled)
  )
  column <- function(name) unlist(lapply(changes, `[[`, name), use.names = FALSE)
  twice <- column("names")[duplicated(paste(column("states"), column("slots")))]
  if (length(twice) > 0) abort("argument", "An event sets ", quoted(twice[1]), " twice.")
  list(
    at = if (length(event$at) > 0) event_times(event$at, "at", clock),
    when = if (!is.null(event$when)) condition_node(compiled, nodes[[length(nodes)]], event$when),
    states = column("states"), slots = column("slots"), nodes = column("nodes")
  )
}

condition_node <- function(compiled, nodes, when) {
  text <- quoted(code_text(when$code))
  if (length(nodes) != 1) {
    abort(
      "argument", "`when` must be one condition, but ", text, " gives ", length(nodes),
      ". Use `any()` or `all()`, or an event for each."
    )
  }
  if (node_depends(compiled, nodes, varies)) {
    abort("argument", "`when` must be a condition, such as `~ I > 100`, not the number ", text, ".")
  }
  nodes
}

# What `name` stands for: some `cells` of a `value`, their `old` shape, and the `element` of that
# and the place of each of their numbers.
event_target <- function(compiled, name) {
  inputs <- layout_of(compiled, "input")
  if (name %in% c(inputs$value, inputs$name)) {
    abort(
      "argument", "An event cannot set ", quoted(name), ", which belongs to an `epi_input()`. ",
      "Multiply the input by a parameter, and set that."
    )
  }
  rows <- layout_of(compiled, c("state", "parameter", "date"))
  picked <- picked_target(compiled, name)
  if (!is.null(picked)) name <- picked$value
  check_known(name, union(rows$value, rows$name), "set", "a state or a numeric parameter")
  is_whole <- name %in% rows$value
  own <- if (is_whole) which(rows$value == name) else match(name, rows$name)
  is_state <- rows$kind[own[1]] == "state"
  values <- compiled$source[[if (is_state) "initial" else "parameters"]]
  value <- rows$value[own[1]]
  old <- picked$cells %||% if (is_whole) values[[name]] else 0
  cells <- as.vector(picked$cells) %||% if (is_whole) seq_along(old) else rows$element[own]
  own <- own[rows$element[own] %in% cells]
  list(
    value = value, cells = cells, old = old, element = match(rows$element[own], cells),
    names = rows$name[own], states = replace(rows$place[own], !is_state, NA),
    slots = replace(rows$place[own], is_state, NA)
  )
}

changes_of <- function(name, value, nodes, compiled) {
  target <- event_target(compiled, name)
  size <- length(target$old)
  if (!length(nodes) %in% c(1, size)) {
    abort(
      "argument", "An event gives ", plural(length(nodes), "number"), " for ", quoted(name),
      ", which has ", size, "."
    )
  }
  if (is_along(target$old, model_strata(compiled))) value <- NULL
  # Numbers that are named by group go to those groups.
  if (is.numeric(value$code) && length(value$code) == size) {
    nodes <- aligned_with(replace(value$code, TRUE, nodes), target$old, name, "set")
  } else if (is.numeric(value$code) && !is.null(names(value$code)) && size > 1) {
    abort(
      "argument", "One number for ", quoted(name), " sets all of its elements, so it takes no ",
      "name. To set one, name it as the solution's columns are named."
    )
  }
  for (kept in if (size > 1) value$outside) warn_of_lone_group(kept, target$old, name, "set")
  nodes <- rep_len(as.integer(nodes), size)
  if (any(nodes[setdiff(seq_len(size), target$element)] != 0)) {
    abort("argument", "An event cannot fill the zeros of the large matrix ", quoted(name), ".")
  }
  c(target[c("names", "states", "slots")], list(nodes = nodes[target$element]))
}

check_changed_slots <- function(compiled, changed) {
  refuse_among <- function(slots, ...) {
    found <- intersect(changed, slots)
    if (length(found) > 0) {
      abort("argument", "An event cannot set ", quoted(compiled$slot_names[found[1]]), ": ", ...)
    }
  }
  refuse_among(
    compiled$pinned,
    "the model uses it as an index or a size, or in a function that is evaluated only once."
  )
  refuse_among(
    graph_leaves(compiled, delay_nodes(compiled), "parameter"),
    "it is part of a delay, which must be constant."
  )
}
