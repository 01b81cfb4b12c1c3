/* What corners.c evaluates for one cluster of sites, and when it need not. */
#ifndef EPI_CLUSTER_WORK_H
#define EPI_CLUSTER_WORK_H

#include "../model/instance.h"

typedef struct {
  const slide_cluster *sites;
  /* The rest is for a cluster with tangled sites. */
  int n_rows, *rows;            /* those in which it has gaps */
  node_list for_rows, for_gaps; /* what depends on the point or the corner */
  node_list inputs;             /* the slots and modes that its gaps read */
  double *remembered;           /* those, and then its sites' own slots */
  bool is_remembered;
} cluster_work;

/* One for each of the table's clusters. */
cluster_work *clusters_new(const instance *x);

static inline double *slide_slots(const instance *x, int site) {
  return x->parameters + x->system->slides.sites[site].first_slot;
}

void cluster_remember(cluster_work *c, const instance *x);

/* Whether its slots and inputs are as they were when it was remembered. */
bool cluster_is_unchanged(const cluster_work *c, const instance *x);

#endif
