/* The operations that a graph is made of. One table describes them all, and R
 * reads it when the package loads. */
#ifndef EPI_OPERATIONS_H
#define EPI_OPERATIONS_H

#include <stdbool.h>

/* An operation is its place in the table. Saved models hold these numbers, so
 * add only at the end. One needs a name here only if C code singles it out. */
typedef enum {
  OP_CONSTANT,  /* `value` */
  OP_PARAMETER, /* slot number `value` */
  OP_STATE,     /* state number `value` */
  OP_TIME,
  OP_ADD,
  OP_SUBTRACT,
  OP_MULTIPLY,
  OP_DIVIDE,
  OP_NEGATE,
  OP_POWER,
  OP_EXP,
  OP_LOG,
  OP_SIN,
  OP_COS,
  OP_TANH,
  OP_LOGISTIC,
  OP_LESS,
  OP_EQUAL,
  OP_FLOOR,
  OP_INTERVAL, /* how many entries of the table at `value` are <= a */
  OP_LOOKUP,   /* entry a, from 1, of the table at `value` */
  OP_SELECT,   /* a ? b : c */
  /* The parameter whose slot is entry a of the table at `value`. */
  OP_SLOT = 26,
  OP_LAG,  /* a, as it was a time b ago */
  OP_PAST, /* a state's past, held in slot `value`: only runs have these */
  /* a, seen after a delay of density kind `value`, with the list b of its
   * parameters. No step follows it. */
  OP_DELAYED = 31,
  OP_PAIR /* a list: a, and then the list b, or 0 */
} operation;

/* With their parameters. Saved models hold these numbers too. */
typedef enum {
  DENSITY_CHANCES,   /* those of 0, 1, 2, ... units of time */
  DENSITY_GAMMA,     /* shape and rate */
  DENSITY_LOGNORMAL, /* the mean and standard deviation of the log */
  DENSITY_WEIBULL,   /* shape and scale */
  DENSITY_COUNT
} density_kind;

/* An expression in a function's argument u and its value f. */
typedef struct formula {
  enum { FORMULA_U, FORMULA_F, FORMULA_NUMBER, FORMULA_OPERATION } kind;
  double number;
  operation op;
  const struct formula *a, *b;
} formula;

/* How a function can shape a pulse that a step might pass unseen. */
typedef enum { SHAPE_NONE, SHAPE_WAVE, SHAPE_RAMP } pulse_shape;

typedef struct {
  const char *name; /* in R */
  int arity;
  pulse_shape shape;
  /* The rest is for smooth functions of one argument. The slope is the series
   * rule too, since f(u)' = slope * u'. */
  double (*value)(double);
  const formula *slope;
  /* How much it magnifies rounding errors, where the slope understates that. */
  const formula *gain;
} operation_rule;

extern const operation_rule operations[];
extern const int operation_count;

static inline bool is_smooth_function(int op) { return operations[op].slope; }

/* For any but a leaf; OP_SLOT gives the slot. `table` is its length, then its
 * entries. */
double operation_value(int op, double a, double b, double c,
                       const double *table);

double formula_value(const formula *expression, double u, double f);

#endif
