/* A program that only links the profile library uses none of its symbols, so --as-needed would drop
 * the shared library, and a static link would take nothing from the archive. The link is made to
 * ask for this object instead (see CMakeLists.txt), and it uses one. */
#include <tsxlock/profile.h>

void (*const tsx_profile_anchor)(void) = tsx_profile_start;
