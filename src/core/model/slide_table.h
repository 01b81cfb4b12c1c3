/* The switches that a run could slide along, as system_with_sliding() lists
 * them. A corner is a choice of one mode for each switch that slides. */
#ifndef EPI_SLIDE_TABLE_H
#define EPI_SLIDE_TABLE_H

#include <stdbool.h>

typedef enum {
  SLIDE_ON,   /* 1 while the run slides here */
  SLIDE_HELD, /* the mode in the base corner */
  SLIDE_OTHER,
  SLIDE_SLOT_COUNT
} slide_slot;

typedef enum {
  SLIDE_SWITCH,
  SLIDE_MIRROR, /* b < a beside a < b, or 0 */
  SLIDE_SHARE,  /* how much of the site's gaps the mix takes */
  SLIDE_UNDER,  /* true once the share is below 0 */
  SLIDE_OVER,   /* true once it is more than the other sites leave room for */
  SLIDE_SPEED,  /* of the guard, under the mixed rates */
  SLIDE_GRIP,   /* what the other mode adds to that speed */
  SLIDE_PIVOT,  /* the same, while the earlier sites keep their guards still */
  SLIDE_NODE_COUNT
} slide_node;

typedef struct {
  int origin, mirror_origin; /* the switches as the model has them */
  int first_slot;
  int nodes[SLIDE_NODE_COUNT];
  int first_gap, end_gap;
  int cluster, rank; /* and its place among that cluster's sites */
  /* Whether its gaps depend on another site's mode. If so, it has a slot for
   * each site of its cluster: how much of its room a unit of that share takes.
   */
  bool is_tangled;
  int first_overlap;
  bool is_tallied; /* some row reads the part of its room that it takes */
} slide_site;

/* Sites of different clusters act on the rates apart, and not on each other's
 * guards, as the queues of different places do. */
typedef struct {
  int count;
  int *sites;
} slide_cluster;

typedef struct {
  int count;
  slide_site *sites;
  int n_clusters;
  slide_cluster *clusters;
  /* A row is a quantity that is mixed. The guards' speeds come first. */
  int n_rows;
  const int *rows; /* nodes, for the base corner */
  /* A gap is what a row gains when one site takes its other mode. */
  int n_gaps;
  const int *gap_rows, *gaps;
  const bool *moves_guard; /* by site, then by the site whose guard it moves */
  bool one_at_a_time;      /* the equations for the shares were too large */
  bool overlaps_vary;      /* rooms then ask of a slot only whether it is 0 */
} slide_table;

#endif
