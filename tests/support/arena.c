/* Lets Criterion start under ThreadSanitizer.
 *
 * Criterion maps its shared arenas at 0x2000'0000'0000 plus rand_r() times 16 MB, and gives up
 * after ten tries. ThreadSanitizer reserves nearly all of that range, so this keeps the draws to
 * the part that it leaves to programs, below where Linux loads them.
 */
#include <stdlib.h>

enum {
    FIRST = 0x350000,
    CHOICES = 0x5000,
};

int rand_r(unsigned *seed)
{
    *seed = *seed * 1103515245U + 12345U;
    return FIRST + (int)(*seed >> 16) % CHOICES;
}
