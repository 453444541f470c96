/* Built twice, into libraries that differ only in the size of this frame. */
void call_through(void (*callback)(void));

void call_through(void (*callback)(void))
{
    volatile char room[ROOM];
    room[0] = 0;
    callback();
    (void)room[0];
}
