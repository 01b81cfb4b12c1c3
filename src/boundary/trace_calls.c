/* Traced numbers, which R/trace-values.R describes: packing and unpacking them,
 * and recording an operation on them. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "entries.h"
#include "writer.h"

/* A tag is TAG_STEP * node + flags. The flags are the graph's for dependence,
 * and IS_LOGICAL, which R calls `is_logical_flag`. */
enum { IS_LOGICAL = 8, TAG_STEP = 16 };

/* The fraction that marks each type. A wider type has a smaller one. */
static const double double_mark = 0, integer_mark = 0.25, logical_mark = 0.5;

static double mark_of(SEXP value) {
  switch (TYPEOF(value)) {
  case REALSXP:
    return double_mark;
  case INTSXP:
    return integer_mark;
  case LGLSXP:
    return logical_mark;
  default:
    reject("traced value");
  }
}

/* The widest type among the elements. One that R filled in has no mark. */
static SEXPTYPE marked_type(SEXP x) {
  const Rcomplex *numbers = COMPLEX_RO(x);
  const R_xlen_t count = XLENGTH(x);
  double least = INFINITY;
  for (R_xlen_t i = 0; i < count && least > double_mark; i++)
    least = fmin(least, numbers[i].i - floor(numbers[i].i));
  if (least == logical_mark)
    return LGLSXP;
  return least == integer_mark ? INTSXP : REALSXP;
}

SEXP r_traced_type(SEXP x) {
  const SEXPTYPE type = (SEXPTYPE)TYPEOF(x);
  return Rf_mkString(Rf_type2char(type == CPLXSXP ? marked_type(x) : type));
}

SEXP r_traced_tags(SEXP x) {
  const Rcomplex *numbers = TYPEOF(x) == CPLXSXP ? COMPLEX_RO(x) : NULL;
  const R_xlen_t count = Rf_xlength(x);
  SEXP result = Rf_allocVector(REALSXP, count);
  double *tags = REAL(result);
  for (R_xlen_t i = 0; i < count; i++)
    tags[i] = numbers && !isnan(numbers[i].i) ? floor(numbers[i].i) : 0;
  return result;
}

SEXP r_traced_value(SEXP x) {
  if (TYPEOF(x) != CPLXSXP)
    return x;
  const Rcomplex *numbers = COMPLEX_RO(x);
  const R_xlen_t count = XLENGTH(x);
  SEXP real_parts = PROTECT(Rf_allocVector(REALSXP, count));
  double *values = REAL(real_parts);
  for (R_xlen_t i = 0; i < count; i++)
    values[i] = numbers[i].r;
  SEXP result = PROTECT(Rf_coerceVector(real_parts, marked_type(x)));
  SHALLOW_DUPLICATE_ATTRIB(result, x);
  UNPROTECT(2);
  return result;
}

/* The tag with its flag for a logical value set or cleared. */
static int typed_tag(double tag, bool is_logical) {
  const int others = whole_number(tag, 0, INT_MAX, "tags") & ~IS_LOGICAL;
  return is_logical && others > 0 ? others | IS_LOGICAL : others;
}

/* `value` itself if no element has a tag. */
SEXP r_tagged(SEXP value, SEXP tags) {
  const int count = length_of(tags);
  const double *given = doubles(tags, count, "tags");
  bool has_tag = false;
  for (int i = 0; i < count && !has_tag; i++)
    has_tag = given[i] > 0;
  if (!has_tag)
    return value;
  const double mark = mark_of(value);
  SEXP real_parts = PROTECT(Rf_coerceVector(value, REALSXP));
  const double *values = doubles(real_parts, count, "traced value");
  SEXP result = PROTECT(Rf_allocVector(CPLXSXP, count));
  Rcomplex *numbers = COMPLEX(result);
  for (int i = 0; i < count; i++) {
    numbers[i].r = values[i];
    numbers[i].i = typed_tag(given[i], mark == logical_mark) + mark;
  }
  SHALLOW_DUPLICATE_ATTRIB(result, value);
  UNPROTECT(2);
  return result;
}

/* Traced or plain numbers, read with recycling. */
typedef struct {
  bool is_traced;
  const Rcomplex *traced;
  const double *plain;
  int count;
} operand;

/* Adds one protection. */
static operand read_operand(SEXP x) {
  if (TYPEOF(x) == CPLXSXP)
    return (operand){.is_traced = true,
                     .traced = COMPLEX_RO(PROTECT(x)),
                     .count = length_of(x)};
  SEXP plain = PROTECT(as_doubles(x, "operands"));
  return (operand){.plain = REAL_RO(plain), .count = length_of(plain)};
}

static int tag_at(const operand *x, int i) {
  const double tag = x->is_traced ? x->traced[i % x->count].i : 0;
  return isnan(tag) ? 0 : whole_number(tag, 0, INT_MAX, "tags");
}

/* A plain number but 0 gets a new node, for which the store must have room. */
static int node_at(const operand *x, int i, node_store *store, int statement) {
  const int id = tag_at(x, i) / TAG_STEP, at = i % x->count;
  const double value = x->is_traced ? x->traced[at].r : x->plain[at];
  if (id > 0 || value == 0)
    return id;
  return store_node(store, (written_node){.op = OP_CONSTANT,
                                          .statement = statement,
                                          .value = value});
}

SEXP r_node_ids(SEXP writer, SEXP statement, SEXP x) {
  if (x == R_NilValue)
    return Rf_allocVector(INTSXP, 0);
  const int from = scalar_index(statement, 0, INT_MAX, "statement");
  const operand numbers = read_operand(x);
  node_store *store = store_with_room(writer, numbers.count);
  SEXP result = Rf_allocVector(INTSXP, numbers.count);
  int *ids = INTEGER(result);
  for (int i = 0; i < numbers.count; i++)
    ids[i] = node_at(&numbers, i, store, from);
  UNPROTECT(1);
  return result;
}

/* An element of a result that needs a node. */
typedef struct {
  int place, flags;
  int operands[3];
} live_element;

/* Lists the elements that have a traced operand and are not skipped. */
static int find_live(const operand *given, int arity, SEXP skip, int count,
                     live_element *live) {
  if (TYPEOF(skip) != LGLSXP || (count > 0 && XLENGTH(skip) == 0))
    reject("skipped elements");
  const int *is_skipped = LOGICAL_RO(skip), n_skips = length_of(skip);
  int n_live = 0;
  for (int i = 0; i < count; i++) {
    int tags = 0;
    for (int k = 0; k < arity; k++)
      tags |= tag_at(&given[k], i);
    if (tags > 0 && !is_skipped[i % n_skips])
      live[n_live++] = (live_element){.place = i, .flags = tags % IS_LOGICAL};
  }
  return n_live;
}

/* Adds a node for each live element of `value`, and returns that, traced. */
SEXP r_record(SEXP writer, SEXP statement, SEXP op, SEXP value, SEXP operands,
              SEXP table, SEXP skip) {
  const int count = length_of(value), arity = length_of(operands);
  bool is_traced = false;
  for (int k = 0; k < arity; k++)
    is_traced |= TYPEOF(element(operands, k)) == CPLXSXP;
  if (count == 0 || !is_traced)
    return value;
  written_node added = {
      .op = scalar_index(op, 0, operation_count - 1, "operation"),
      .statement = scalar_index(statement, 0, INT_MAX, "statement"),
      .value = *doubles(table, 1, "table")};
  operand given[3];
  if (arity > 3)
    reject("operands");
  for (int k = 0; k < arity; k++) {
    given[k] = read_operand(element(operands, k));
    if (given[k].count == 0)
      reject("operands");
  }
  live_element *live = (void *)R_alloc((size_t)count, sizeof *live);
  const int n_live = find_live(given, arity, skip, count, live);
  for (int k = 0; k < arity; k++) {
    node_store *store = store_with_room(writer, n_live);
    for (int j = 0; j < n_live; j++)
      live[j].operands[k] =
          node_at(&given[k], live[j].place, store, added.statement);
  }
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count));
  double *tags = memset(REAL(result), 0, (size_t)count * sizeof *tags);
  const int kept_flags = is_threshold(added.op) ? ~VARIES : ~0;
  node_store *store = store_with_room(writer, n_live);
  for (int j = 0; j < n_live; j++) {
    added.a = live[j].operands[0];
    added.b = live[j].operands[1];
    added.c = live[j].operands[2];
    tags[live[j].place] =
        TAG_STEP * store_node(store, added) + (live[j].flags & kept_flags);
  }
  SEXP traced = r_tagged(value, result);
  UNPROTECT(arity + 1);
  return traced;
}
