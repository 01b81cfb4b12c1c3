#define KERNEL_NAME baseline_single
#define INSTRUCTION_SET KERNEL_BASELINE
#define LANES 1
#define REGISTER_DOUBLES 2
#define TARGET
#include "body.h"
