/* Lets Criterion start under ThreadSanitizer. It picks the address of its shared memory as
 * 0x200000000000 + (rand_r() << 24), and most such addresses are ones that the sanitizer refuses.
 * These lie in the range that it leaves to the program, below the program's own image. */
#if defined(__SANITIZE_THREAD__) && defined(__x86_64__) && !defined(TSX_SIMULATED)
#include <stdlib.h>

int rand_r(unsigned *seed)
{
    *seed = *seed * 1664525 + 1013904223;
    return (int)(0x350000 + (*seed >> 8) % 0x5000);
}
#endif
