#include "kernel.h"

const char *const kernel_names[KERNEL_COUNT] = {[KERNEL_BASELINE] = "baseline",
                                                [KERNEL_AVX2] = "avx2",
                                                [KERNEL_AVX512] = "avx512"};

const kernel *kernel_for(instruction_set set, bool many_lanes) {
  if (set == KERNEL_BASELINE)
    return many_lanes ? &baseline_lanes : &baseline_single;
#ifdef EPI_AVX2_KERNELS
  if (set == KERNEL_AVX2 && __builtin_cpu_supports("avx2") &&
      __builtin_cpu_supports("fma"))
    return many_lanes ? &avx2_lanes : &avx2_single;
#endif
#ifdef EPI_AVX512_KERNELS
  if (set == KERNEL_AVX512 && __builtin_cpu_supports("avx512f") &&
      __builtin_cpu_supports("fma"))
    return many_lanes ? &avx512_lanes : &avx512_single;
#endif
  return NULL;
}

int register_width(instruction_set set) { return kernel_for(set, true)->width; }

const kernel *kernel_for_tape(const kernel *k, const tape *t) {
  if (!t->bundled)
    return k;
#ifdef EPI_AVX2_KERNELS
  if (k->set == KERNEL_AVX2)
    return &avx2_bundles;
#endif
#ifdef EPI_AVX512_KERNELS
  if (k->set == KERNEL_AVX512)
    return &avx512_bundles;
#endif
  return k;
}
