#include <tsxlock/tsxlock.h>

const char *tsx_version(void)
{
    return TSX_VERSION_STRING;
}
