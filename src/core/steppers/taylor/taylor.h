/* The adaptive Taylor stepper (Jorba and Zou 2005). The kernel expands every
 * lane's series from the tape. A step's length comes from the last
 * coefficients, and is then checked against the equations at its end. */
#ifndef EPI_TAYLOR_H
#define EPI_TAYLOR_H

#include "order.h"

/* The tape for single runs on `k`, at this tolerance; NULL if it is too large.
 */
const tape *solver_tape(const ode_system *system, const kernel *k, double rtol);

/* The same for many runs. If it is bundled, they go one at a time. */
const tape *sweep_tape(const ode_system *system, const kernel *k, double rtol);

/* Room for each of the tape's series, in each of the kernel's lanes. */
step_batch step_batch_new(const tape *t, const kernel *k, int degree);

workspace workspace_new(const tape *t, const kernel *k, const step_goal *goal);

taylor_lane taylor_lane_new(const workspace *work, const step_goal *goal,
                            instance *model, step *own);

/* At the start of a run. */
void taylor_begin(taylor_lane *lane);

/* Takes in the model's parameters and modes, after any change in them. */
void taylor_reload(const taylor_lane *lane);

/* The same, where only the modes have changed. */
void taylor_reload_modes(const taylor_lane *lane);

/* Before each step of a run with delays: gives the tape the series of the past.
 */
void taylor_recall(taylor_lane *lane);

#endif
