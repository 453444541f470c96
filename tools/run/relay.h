/* Standing in for a child: signals go down to it, and its stops come up. */
#ifndef TOOLS_RUN_RELAY_H
#define TOOLS_RUN_RELAY_H

#include <sys/types.h>

/* Needs every signal blocked. Returns the child's last status, as waitpid() gives it. */
int relay_until_end(pid_t child);

/* Takes a signal's default action on this process, however it is handled or blocked. */
void suffer_signal(int number);

#endif
