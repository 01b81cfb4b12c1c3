/* A tape as one run's vector registers take it. Groups repeat their equations,
 * so a register holds the same coefficient of several neighbouring series. */
#ifndef EPI_BUNDLE_FORM_H
#define EPI_BUNDLE_FORM_H

#include "tape_form.h"

/* Registers of two numbers do as well with blocks (blocks.h). */
enum { NARROWEST_BUNDLE = 4, WIDEST_BUNDLE = 8 };

typedef enum {
  BUNDLE_SUMS,      /* a sum in each lane */
  BUNDLE_PRODUCTS,  /* of the series from a on, and those from b on */
  BUNDLE_QUOTIENTS, /* likewise */
  BUNDLE_TOTAL,     /* one long sum, dealt out to the lanes */
  BUNDLE_SINGLES    /* b instructions from a on, one at a time */
} bundle_code;

/* A sum's weights are the registers from a on: its offsets, and then one for
 * each term. Its sources start at b. Its terms come in three kinds. */
typedef struct {
  bundle_code code;
  int out, a, b;
  int n_adjacent;  /* the lanes read the series from one source on */
  int n_shared;    /* they all read one source */
  int n_scattered; /* each has a source of its own */
  int shape;       /* a plain sum's number of terms, or 0 */
  int n_alike;     /* bundles from here on that have one code and shape */
} bundle;

/* Most sums are plain: a few adjacent terms. Each number has its own loop. */
enum { MOST_PLAIN_TERMS = 4 };

struct bundled_tape {
  int width;
  bundle *program, *rates;
  int n_bundles, n_rates;
  int *sources;
  double gain; /* in speed, over the tape without them */
  /* What is left over. Its weights are all that a run loads: first its own, and
   * then the bundles'. */
  tape singles;
};

/* The tape whose weights the kernel reads. */
static inline const tape *weighted_tape(const tape *t) {
  return t->bundled ? &t->bundled->singles : t;
}

static inline int whole_registers(int count, int width) {
  return (count + width - 1) / width * width;
}

/* Whether so many sums of this size are quicker one by one, each dealt out to
 * the lanes, than side by side. */
static inline bool suits_totals(int n_sums, int n_terms, int width) {
  const int overhead = 16;
  return n_sums * (n_terms / width + overhead) < n_terms;
}

/* The last register of a row of `count` series overlaps the one before it. */
static inline int register_start(int first, int count, int width) {
  return first + width <= count ? first : count - width;
}

#endif
