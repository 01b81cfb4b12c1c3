#define KERNEL_NAME baseline_bundles
#define SINGLE_KERNEL baseline_single
#define INSTRUCTION_SET KERNEL_BASELINE
#define LANES 2
#define TARGET
#include "bundle_body.h"
