/* Windows aligns its stack to 16 bytes, yet GCC spills AVX registers there with
 * moves that fault unless it is aligned to 32 (GCC bug 54412). No other AVX
 * instruction that it emits minds, so these assembler macros turn each such
 * move into its unaligned twin, which is as quick. `make portable` checks that
 * none is left. */
#ifndef EPI_UNALIGNED_MOVES_H
#define EPI_UNALIGNED_MOVES_H

#if defined(_WIN32) && !defined(__clang__)
#define REPLACE_MOVE(from, to)                                                 \
  __asm__(".macro " from " operands:vararg\n" to " \\operands\n.endm")
REPLACE_MOVE("vmovapd", "vmovupd");
REPLACE_MOVE("vmovaps", "vmovups");
REPLACE_MOVE("vmovdqa", "vmovdqu");
#endif

#endif
