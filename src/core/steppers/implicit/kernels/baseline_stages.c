#define KERNEL_NAME baseline_stages
#define LANES 2
#define TARGET
#include "newton.h"
