/* A program that profiles one of its three seconds, into phase.json. */
#include <tsxlock/profile.h>
#include <unistd.h>

int main(void)
{
    sleep(2);
    tsx_profile_start();
    sleep(1);
    return tsx_profile_write("phase.json");
}
