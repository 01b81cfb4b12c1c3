/* A system lowered to instructions on power series. Work that depends only on
 * parameters and switches is left in the graph, and enters as weights. */
#ifndef EPI_TAPE_FORM_H
#define EPI_TAPE_FORM_H

#include "../../model/schedule.h"

typedef enum {
  TAPE_SUM,      /* weight a, plus the b weighted terms that follow it */
  TAPE_PRODUCT,  /* a * b */
  TAPE_QUOTIENT, /* a / b */
  TAPE_POWER,    /* a ^ weight c */
  TAPE_FUNCTION, /* operation c of a, whose derivative by a is b */
  TAPE_SELECT,   /* weight c ? a : b */
  TAPE_SUMS,     /* the first of a block of sums over the same series; c is
                    where their weights start again, interleaved */
  TAPE_PRODUCTS  /* the first of a block of products of neighbouring series */
} tape_code;

enum { BLOCK = 4 };

/* `out` is the number of a series, as most operands are. */
typedef struct {
  tape_code code;
  int out, a, b, c;
  bool is_straight; /* a function's argument is a straight line in time */
  bool is_power; /* the function is a power (powers.h) of the series `base` */
  int base;
} instruction;

/* Weights `weight` and `weight` + 1, times the series a and b. A block stands
 * for BLOCK neighbouring states, and has BLOCK of each weight. */
typedef struct {
  int out, a, b, weight;
} rate_pair;

/* An operand that can shape a pulse (pulses.h); `exponent` is a node. */
typedef struct {
  operation op;
  int series, exponent;
} shaper;

/* A wave (waves.h), and the series of its argument. */
typedef struct {
  int series, angle;
} wave;

enum { FIRST_WAVE_ORDER = 3 };

typedef struct bundled_tape bundled_tape;

typedef struct {
  const schedule *schedule;
  const ode_system *system;
  /* The states come first, then the reads of the past, then time. */
  int order, n_series, time;
  int n_instructions;
  instruction *program;
  /* From FIRST_WAVE_ORDER on, these two do its work, if it has waves. */
  wave *waves;
  const instruction *later;
  int n_waves, n_later;
  instruction *rates; /* a sum for each state */
  /* The same sums, for the inner loop. Most have one or two terms. */
  rate_pair *pairs;
  instruction *longer;
  int n_pair_blocks, n_pairs, n_longer; /* the blocks come first */
  int n_weights;
  int *weight_nodes, *term_series;
  node_list weight_work; /* the nodes that the tape added to compute weights */
  /* The part of that work, and of the kernel's weights, that modes change. */
  node_list modal_work;
  int *modal_weights, n_modal_weights;
  int n_shapers;
  shaper *shapers;
  int *watched; /* the series of each of the schedule's watched nodes */
  const bundled_tape *bundled; /* if not NULL, there are no pairs or blocks */
  bool watches_curves; /* an instruction's, which is no straight line in time */
  bool has_functions;
} tape;

#endif
