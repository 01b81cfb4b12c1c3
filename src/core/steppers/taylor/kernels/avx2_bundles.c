#include "../kernel.h"

#ifdef EPI_AVX2_KERNELS
#include "../../vectors/unaligned_moves.h"

#define KERNEL_NAME avx2_bundles
#define SINGLE_KERNEL avx2_single
#define INSTRUCTION_SET KERNEL_AVX2
#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#include "bundle_body.h"
#endif
