/* Whether bundles are worth having. Equations that share no pattern leave the
 * lanes empty, or fill them one number at a time. */
#ifndef EPI_BUNDLE_GAIN_H
#define EPI_BUNDLE_GAIN_H

#include "bundle_form.h"

/* About how many times as fast a step is with these bundles as without any. */
double gain_of_bundles(const tape *t, const bundled_tape *bundled);

#endif
