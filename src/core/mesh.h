/* The implicit solver's steps, turned back into polynomials. Switches, peaks
 * and incidence then work exactly as they do after a Taylor step. */
#ifndef EPI_MESH_H
#define EPI_MESH_H

#include "solver.h"

/* The implicit solver's order must not exceed this. */
enum { MESH_DEGREE = 7 };

/* A point is its time, the states, then the traced series. An accumulator is
 * stored by its rate. */
typedef struct {
  const tape *tape;
  double *points;
  int width, count, capacity;
} mesh;

mesh mesh_new(const solver *s);

/* False once the mesh is full. */
bool mesh_add(mesh *m, double time, const double *state, const double *values);

/* Takes the mesh's intervals as steps, as far as the first switch. */
void mesh_replay(const mesh *m, solver *s, run *r);

#endif
