#include "operations.h"

#include <math.h>
#include <stddef.h>

#define U (&(const formula){.kind = FORMULA_U})
#define F (&(const formula){.kind = FORMULA_F})
#define NUMBER(x) (&(const formula){.kind = FORMULA_NUMBER, .number = (x)})
#define ONE NUMBER(1)
#define APPLY(op, a, b) (&(const formula){FORMULA_OPERATION, 0, op, a, b})
#define CALL(op, a) APPLY(op, a, NULL)
#define PLUS(a, b) APPLY(OP_ADD, a, b)
#define MINUS(a, b) APPLY(OP_SUBTRACT, a, b)
#define TIMES(a, b) APPLY(OP_MULTIPLY, a, b)
#define OVER(a, b) APPLY(OP_DIVIDE, a, b)

#define NORMAL_PEAK 0.398942280401432677939946059934 /* 1 / sqrt(2 pi) */
#define LOG10_OF_E 0.434294481903251827651128918917
#define LOG2_OF_E 1.44269504088896340735992468100

static double logistic(double x) { return 1 / (1 + exp(-x)); }

static double normal_cdf(double x) { return erfc(-x * sqrt(0.5)) / 2; }

const operation_rule operations[] = {
    [OP_CONSTANT] = {"constant", .arity = 0},
    [OP_PARAMETER] = {"parameter", .arity = 0},
    [OP_STATE] = {"state", .arity = 0},
    [OP_TIME] = {"time", .arity = 0},
    [OP_ADD] = {"+", .arity = 2},
    [OP_SUBTRACT] = {"-", .arity = 2},
    [OP_MULTIPLY] = {"*", .arity = 2},
    [OP_DIVIDE] = {"/", .arity = 2},
    [OP_NEGATE] = {"negate", .arity = 1},
    [OP_POWER] = {"^", .arity = 2},
    [OP_EXP] = {"exp", .arity = 1, .value = exp, .slope = F,
                .shape = SHAPE_RAMP},
    [OP_LOG] = {"log", .arity = 1, .value = log, .slope = OVER(ONE, U)},
    [OP_SIN] = {"sin", .arity = 1, .value = sin, .slope = CALL(OP_COS, U),
                .gain = ONE, .shape = SHAPE_WAVE},
    [OP_COS] = {"cos", .arity = 1, .value = cos,
                .slope = CALL(OP_NEGATE, CALL(OP_SIN, U)), .gain = ONE,
                .shape = SHAPE_WAVE},
    [OP_TANH] = {"tanh", .arity = 1, .value = tanh,
                 .slope = MINUS(ONE, TIMES(F, F)), .gain = ONE,
                 .shape = SHAPE_RAMP},
    [OP_LOGISTIC] = {"logistic", .arity = 1, .value = logistic,
                     .slope = TIMES(F, MINUS(ONE, F)), .gain = F,
                     .shape = SHAPE_RAMP},
    [OP_LESS] = {"<", .arity = 2},
    [OP_EQUAL] = {"==", .arity = 2},
    [OP_FLOOR] = {"floor", .arity = 1},
    [OP_INTERVAL] = {"interval", .arity = 1},
    [OP_LOOKUP] = {"lookup", .arity = 1},
    [OP_SELECT] = {"select", .arity = 3},
    [22] = {"log1p", .arity = 1, .value = log1p,
            .slope = OVER(ONE, PLUS(ONE, U))},
    [23] = {"expm1", .arity = 1, .value = expm1, .slope = CALL(OP_EXP, U),
            .shape = SHAPE_RAMP},
    [24] = {"atan", .arity = 1, .value = atan,
            .slope = OVER(ONE, PLUS(ONE, TIMES(U, U))), .shape = SHAPE_RAMP},
    [25] = {"pnorm", .arity = 1, .value = normal_cdf,
            .slope = TIMES(NUMBER(NORMAL_PEAK),
                           CALL(OP_EXP, TIMES(NUMBER(-0.5), TIMES(U, U)))),
            .shape = SHAPE_RAMP},
    [OP_SLOT] = {"slot", .arity = 1},
    [OP_LAG] = {"lag", .arity = 2},
    [OP_PAST] = {"past", .arity = 0},
    [29] = {"log10", .arity = 1, .value = log10,
            .slope = OVER(NUMBER(LOG10_OF_E), U)},
    [30] = {"log2", .arity = 1, .value = log2,
            .slope = OVER(NUMBER(LOG2_OF_E), U)},
    [OP_DELAYED] = {"delayed", .arity = 2},
    [OP_PAIR] = {"pair", .arity = 2}};

const int operation_count = sizeof operations / sizeof *operations;

static double interval(const double *table, double x) {
  if (isnan(x))
    return x;
  int low = 0, high = (int)table[0];
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (table[middle + 1] <= x)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static double lookup(const double *table, double index) {
  return index >= 1 && index < table[0] + 1 ? table[(int)index] : NAN;
}

double operation_value(int op, double a, double b, double c,
                       const double *table) {
  switch (op) {
  case OP_ADD:
    return a + b;
  case OP_SUBTRACT:
    return a - b;
  case OP_MULTIPLY:
    return a * b;
  case OP_DIVIDE:
    return a / b;
  case OP_NEGATE:
    return -a;
  case OP_POWER:
    return b == 2 ? a * a : b == 0.5 ? sqrt(a) : pow(a, b);
  case OP_LESS:
    return isunordered(a, b) ? NAN : (double)(a < b);
  case OP_EQUAL:
    return isunordered(a, b) ? NAN : (double)(a == b);
  case OP_FLOOR:
    return floor(a);
  case OP_INTERVAL:
    return table ? interval(table, a) : NAN;
  case OP_LOOKUP:
  case OP_SLOT:
    return table ? lookup(table, a) : NAN;
  case OP_SELECT:
    return isnan(a) ? a : a != 0 ? b : c;
  case OP_LAG: /* one point does not determine these */
  case OP_DELAYED:
  case OP_PAIR:
    return NAN;
  default:
    return operations[op].value(a);
  }
}

double formula_value(const formula *expression, double u, double f) {
  if (!expression)
    return 0;
  switch (expression->kind) {
  case FORMULA_U:
    return u;
  case FORMULA_F:
    return f;
  case FORMULA_NUMBER:
    return expression->number;
  default:
    return operation_value((int)expression->op,
                           formula_value(expression->a, u, f),
                           formula_value(expression->b, u, f), 0, NULL);
  }
}
