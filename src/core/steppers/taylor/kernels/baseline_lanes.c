#define KERNEL_NAME baseline_lanes
#define INSTRUCTION_SET KERNEL_BASELINE
#define LANES 2
#define REGISTER_DOUBLES 2
#define TARGET
#include "body.h"
